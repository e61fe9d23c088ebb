"""Maskwright's filters and files, without Qt."""
