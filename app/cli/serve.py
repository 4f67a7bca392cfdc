"""`nonlocal-traffic serve`: `panel serve` on the installed dashboard."""

import sys
from pathlib import Path

from panel.command import main

from nonlocal_traffic.app.server.settings import Settings


def serve(words: list[str]) -> int:
    Settings.read()
    sys.argv = ["nonlocal-traffic", "serve", str(Path(__file__).parent.parent), *words]
    main()
    return 0
