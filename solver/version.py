"""The release that is running. Its number stands in pyproject.toml."""

from importlib.metadata import version

VERSION = version("nonlocal-traffic")
