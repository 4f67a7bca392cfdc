"""Reading a density profile from whatever file a user brings."""
