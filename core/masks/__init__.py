"""The Mask value, and the code that makes, reads, analyses and writes masks."""
