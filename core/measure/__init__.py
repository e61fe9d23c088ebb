"""Measurements of a result: its histogram, profile, spectrum, explanation and quality."""
