"""Every operation, declared once, in a file for its family."""
