"""Morphological operations, on grey values and on binary objects."""
