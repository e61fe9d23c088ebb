"""Builds the downloads: `python -m scripts.downloads.windows`, and `… .linux`."""
