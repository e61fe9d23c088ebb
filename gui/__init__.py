"""Maskwright's window."""
