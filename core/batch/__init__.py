"""Applies a recipe to many files, for the command line and for Process Folder."""
