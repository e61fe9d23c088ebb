"""The decoders, with one module for each file format.

Each module's `decode(file)` returns an Image. A MaskwrightError raised here gives only the cause,
and `core.files.reading` puts the file's name before it.
"""
