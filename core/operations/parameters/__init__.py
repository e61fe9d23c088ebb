"""The kinds of parameter that an operation can declare."""
