"""Writing plug-ins in the window, and keeping the open documents in line with their files."""
