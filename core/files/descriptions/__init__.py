"""Reads and writes the descriptions in which TIFF files state their axes, calibration and place."""
