"""Compiled inner loops. They release the GIL and know no borders: windows come already padded."""
