"""The `nonlocal-traffic` command."""
