"""Reads masks and tables out of text, source code and other programs' files."""
