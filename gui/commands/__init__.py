"""The menu actions on documents: open, paste, edit steps, save, close and recover."""
