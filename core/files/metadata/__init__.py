"""The blocks of metadata that several image formats share."""
