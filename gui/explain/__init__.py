"""The Explain page: one step's input, mask and output side by side, with the sum written out."""
