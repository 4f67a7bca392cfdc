"""One scenario, for every combination of some values."""
