"""Plug-ins: the user's own functions, as operations.

A plug-in's file is read as text for its names, settings and help. It is run only when a step needs
its pixels.
"""
