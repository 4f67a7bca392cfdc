"""What templates/index.html is filled with. It is the same for every visitor."""

import hashlib
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from nonlocal_traffic.app.export import colours
from nonlocal_traffic.app.export.formats import FORMATS
from nonlocal_traffic.app.page.controls import widgets
from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.diagnostics.cars import IN_A_JAM
from nonlocal_traffic.solver.lab.targets import TARGETS

_STATIC = Path(__file__).parent.parent / "static"


@cache
def shell_variables() -> dict[str, Any]:
    settings = the_host().settings
    files = sorted(path for path in _STATIC.rglob("*") if path.is_file())
    return {
        "widgets": widgets(),
        "preset_groups": [(group, list(members)) for group, members in groupby(presets(), lambda p: p.group)],
        "formats": FORMATS,
        "targets": TARGETS,
        "colours": colours,
        "scripts": [path.relative_to(_STATIC).as_posix() for path in files if path.suffix == ".js"],
        # In every address, so that browsers keep the files for good and still notice an upgrade.
        "version": hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:10],
        "facts": {
            "fields": list(widgets()),
            "defaults": Scenario().to_dict(),
            "presets": [vars(preset) | {"scenario": preset.scenario.to_dict()} for preset in presets()],
            "targets": {name: vars(target) for name, target in TARGETS.items()},
            "carsInAJam": IN_A_JAM,
            "uploadBytes": settings.upload_bytes,
            "huntSeconds": settings.hunt_seconds,
        },
    }
