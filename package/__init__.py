"""Nonlocal Traffic: `solver` is the mathematics, and `app` the dashboard, the figures and the command."""

from importlib.metadata import version

__version__ = version("nonlocal-traffic")
