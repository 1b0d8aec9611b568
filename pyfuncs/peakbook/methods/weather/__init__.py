"""How load responds to weather, and what it would have been in normal weather."""
