"""Reads DICOM files and series."""
