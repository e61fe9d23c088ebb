"""The kinds of node that operations are wired from."""
