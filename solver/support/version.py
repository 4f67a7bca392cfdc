"""The release that is running, whose number stands in pyproject.toml, and the version of its files."""

from importlib.metadata import version

VERSION = version("nonlocal-traffic")
FORMAT_VERSION = 4
"""Version 1 lacks the fields from `mobility` on. Before version 3, no field was chosen automatically. Before
version 4, the fields from `delay` on were missing, and a result had no flow."""
