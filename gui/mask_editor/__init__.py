"""The mask editor: its grid, its analysis, the library and the modes that design masks."""
