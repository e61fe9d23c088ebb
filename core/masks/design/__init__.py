"""Makes and edits masks."""
