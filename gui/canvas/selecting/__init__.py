"""The selection on the picture: what is edited, its tools, their options, and how it is drawn."""
