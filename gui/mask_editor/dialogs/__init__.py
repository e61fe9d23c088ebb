"""The dialogs that make a mask."""
