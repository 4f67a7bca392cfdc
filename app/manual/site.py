"""Building the site. An installed package is laid out like the repository, and can build it too."""

import hashlib
import shutil
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build" / "manual"
_SOURCES = (
    *("README.md", "CHANGELOG.md", "CITATION.cff", "LICENSE", "docs/**/*", "examples/*.ipynb"),
    *("assets/**/*", "app/**/*", "solver/**/*"),
)
_STAMP = "sources.sha256"


def sources(root: Path = ROOT) -> list[Path]:
    """The files that the site is made from, and may link to. A wheel holds them all."""
    found = (path.relative_to(root) for pattern in _SOURCES for path in root.glob(pattern) if path.is_file())
    return sorted(path for path in found if not any(p.startswith((".", "__pycache__")) for p in path.parts))


def fingerprint(root: Path = ROOT) -> str:
    digest = hashlib.sha256()
    for path in sources(root):
        digest.update(path.as_posix().encode() + (root / path).read_bytes())
    return digest.hexdigest()


def is_current(site: Path, root: Path = ROOT) -> bool:
    try:
        return (site / _STAMP).read_text("utf-8") == fingerprint(root)
    except OSError:
        return False


def build(site: Path, root: Path = ROOT, *, strict: bool = True) -> bool:
    """Replace the folder `site` once the new one is whole. If `strict`, any warning is a failure.

    Every page is read anew, as Sphinx would not repeat the warnings of one that it remembered.
    """
    from sphinx.cmd.build import build_main

    stamp = fingerprint(root)
    site.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="unfinished-", dir=site.parent) as work:
        new = Path(work, "site")
        places = ["--conf-dir", root / "docs", "--doctree-dir", Path(work, "trees"), root, new]
        if build_main(["--quiet", *["--fail-on-warning"] * strict, *map(str, places)]):
            return False
        (new / _STAMP).write_text(stamp, "utf-8")
        if not is_current(site, root):  # another server may have built it meanwhile, and be serving it
            shutil.rmtree(site, ignore_errors=True)
            new.rename(site)
    return True
