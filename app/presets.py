"""The ready-made scenarios: those in assets/presets, then the examples and proofs in assets/gallery."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from nonlocal_traffic.solver.files.scenarios import parse_scenario_file
from nonlocal_traffic.solver.scenario.scenario import Scenario

GROWTH = "Growing variation"
GALLERY = "Verified examples"
CERTIFICATES = "Proved rises, by kernel"
_GROUPS = {
    "Traffic": ("bump", "red-light", "green-light", "ring-wave"),
    "Other models": ("phantom-jam", "traffic-light", "bottleneck"),
    "Real roads and mixed traffic": ("cars-and-trucks", "reaction-time", "automated-cars", "on-ramp"),
    "Three methods": ("platoon-lax-friedrichs", "platoon-scheme", "platoon-muscl"),
    "From the paper": ("paper-shock", "paper-rarefaction", "riemann-weights"),
    GROWTH: ("tv-increase", "platoon"),
}
"""The order of the menu. A file that is not named here joins the last group."""
_TARGETS = {"tv-increase": "tv-rho", "platoon": "tv-w", "crowding-bumps": "tv-rho"}


@dataclass(frozen=True)
class Preset:
    key: str
    """The file's name without its suffix."""
    title: str
    description: str
    group: str
    scenario: Scenario
    target: str | None = None
    """The name of what grows in it, such as "tv-w"."""


@cache
def presets() -> tuple[Preset, ...]:
    """Every preset in the menu's order. The first is the default scenario."""
    unlisted = _scenario_files("presets")
    found = [_read(key, unlisted.pop(key), group) for group, keys in _GROUPS.items() for key in keys]
    found += [_read(key, file, GROWTH) for key, file in unlisted.items()]
    found += [
        _read(key, file, group, target=key.partition("--")[0])
        for group, folder in ((GALLERY, "gallery"), (CERTIFICATES, "gallery/certificates"))
        for key, file in _scenario_files(folder).items()
    ]
    return tuple(found)


def _scenario_files(name: str) -> dict[str, Traversable]:
    folder = files("nonlocal_traffic.assets") / name
    entries = sorted(folder.iterdir(), key=lambda file: file.name) if folder.is_dir() else []
    return {file.name.removesuffix(".toml"): file for file in entries if file.name.endswith(".toml")}


def _read(key: str, file: Traversable, group: str, target: str | None = None) -> Preset:
    content = parse_scenario_file(file.read_bytes(), file.name)
    return Preset(
        key, content.title or key, content.description, group, content.scenario, target or _TARGETS.get(key)
    )


def preset_of(scenario: Scenario) -> Preset | None:
    return _by_scenario().get(scenario)


@cache
def _by_scenario() -> dict[Scenario, Preset]:
    return {preset.scenario: preset for preset in reversed(presets())}
