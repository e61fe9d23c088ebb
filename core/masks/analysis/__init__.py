"""Works out what a mask does."""
