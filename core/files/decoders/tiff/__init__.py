"""Reads TIFF and BigTIFF files."""
