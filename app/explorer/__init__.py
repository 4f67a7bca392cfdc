"""The dashboard as a Panel `Viewer`, for a notebook or an app of your own."""

from nonlocal_traffic.app.explorer.explorer import Explorer
from nonlocal_traffic.app.export import plot

__all__ = ["Explorer", "plot"]
