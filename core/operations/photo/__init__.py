"""The operations that finish a photograph."""
