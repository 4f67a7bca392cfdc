"""`nonlocal-traffic serve`: `panel serve` on the installed dashboard."""

import sys
from pathlib import Path

from panel.command import main

from nonlocal_traffic.app.cli.flags import flag
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.scenario.scenario import SPECS


def serve(words: list[str]) -> int:
    Settings.read()
    # Panel would take some of these for abbreviations of its own flags.
    for word in words:
        if (name := word.partition("=")[0]) in map(flag, SPECS):
            key = name[2:].replace("-", "_")
            raise ScenarioError(f"serve takes no {name}. A link sets the scenario: open /app?{key}=VALUE.")
    sys.argv = ["nonlocal-traffic", "serve", str(Path(__file__).parent.parent), *words]
    main()
    return 0
