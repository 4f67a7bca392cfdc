"""Results as things to look at and take away. The names in `__all__` are its public interface."""

from nonlocal_traffic.app.export.plotting import plot
from nonlocal_traffic.app.export.saving import save

__all__ = ["plot", "save"]
