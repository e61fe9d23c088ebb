"""The Mask value, and all that makes, reads, analyses and writes one."""
