"""Decides what an export holds, converts the values to that, and writes the file."""
