"""The encoders, with one module for each file format.

Each module's `encode(conversion, file)` writes the file, a band of rows at a time where it can.
"""
