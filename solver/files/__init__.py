"""Reading and writing scenarios, results and density profiles. The names in `__all__` are its interface."""

from nonlocal_traffic.solver.files.profiles.reader import Profile, ProfileQuestion, read_profile
from nonlocal_traffic.solver.files.results import load_run, save_run
from nonlocal_traffic.solver.files.scenarios import load_scenario, save_scenario

__all__ = [
    "Profile",
    "ProfileQuestion",
    "load_run",
    "load_scenario",
    "read_profile",
    "save_run",
    "save_scenario",
]
