"""Writes masks as source code and as other programs' files."""
