"""The modes of the mask editor. Each is a set of controls above the grid that makes a mask."""
