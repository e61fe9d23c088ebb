"""The operations that find, number, part and choose objects."""
