"""Reads and writes masks in the formats of other tools.

Each reader returns its readings of a text, or an empty list if the text is not in its format.
"""
