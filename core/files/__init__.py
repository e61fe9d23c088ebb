"""Reading and writing image files. Each codec is imported only when a file needs it."""
