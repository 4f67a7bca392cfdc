"""`make docs`, `make reference` and `make gallery`. The server builds the site through this too."""

import argparse
import signal
import sys
from importlib import import_module
from pathlib import Path

from nonlocal_traffic.app.manual import site


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m nonlocal_traffic.app.manual")
    parts = parser.add_subparsers(dest="part", required=True)
    building = parts.add_parser("site", help="Build the site.")
    building.add_argument("--within", type=Path, default=site.SITE.parent, help="Where manual/ is put.")
    building.add_argument("--lenient", action="store_true", help="Build it in spite of broken links.")
    parts.add_parser("reference", help="Write the pages on the fields and the commands.")
    parts.add_parser("gallery", help="Write the gallery, and draw its pictures.")
    args = parser.parse_args()
    if args.part != "site":
        import_module(f"nonlocal_traffic.app.manual.{args.part}").write()
        return 0
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # which clears away the unfinished folder
    folder = args.within / site.SITE.name
    if not site.build(folder, strict=not args.lenient):
        print("The manual was not built. Mend what is reported above.", file=sys.stderr)
        return 1
    print(f"The manual is at {(folder / 'index.html').resolve().as_uri()}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
