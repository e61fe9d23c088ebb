"""The picture, and what is drawn and done on it."""
