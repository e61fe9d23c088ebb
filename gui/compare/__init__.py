"""The Compare page: named tiles with linked pan and zoom, each with its scores."""
