"""Writing a command's files, so that neither the new result nor an earlier one is lost."""

import itertools
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from nonlocal_traffic.app.cli.flags import note, tell
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.support.errors import described

Writer = Callable[[Path], object]
_SLOW = (".pdf", ".svg", ".png", ".gif", ".html")


def write_all(
    paths: Iterable[Path], write: Writer, *, whole: bool = True, spare: str | None = None, quiet: bool = False
) -> bool:
    """Write each file, whatever becomes of the others, and say whether all went well.

    A result that is not `whole` replaces no file without keeping a copy of it. If a file cannot be written,
    the result goes to a temporary folder, in the format `spare` or else in that file's own. If `quiet`, only
    failures are reported.
    """
    unwritten = []
    # The numbers go first, in case the user will not wait for the pictures.
    for path in sorted(dict.fromkeys(paths), key=lambda path: path.suffix.lower() in _SLOW):
        try:
            if not whole and path.is_file():
                _keep_earlier(path)
            write(path)
        except Exception as error:
            tell(f"nonlocal-traffic: {path} was not written. {described(error)}")
            unwritten.append(path.with_suffix(spare or path.suffix).name)
        else:
            if not quiet:
                tell(f"Wrote {path}.")
    for name in dict.fromkeys(unwritten):
        _write_elsewhere(name, write)
    return not unwritten


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def _keep_earlier(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    with path.open("rb") as earlier, replacing(kept) as copy:
        shutil.copyfileobj(earlier, copy)
    shutil.copystat(path, kept)
    note(f"What {path} held is now in {kept}.")


def _write_elsewhere(name: str, write: Writer) -> None:
    try:
        write(path := Path(tempfile.mkdtemp(prefix="nonlocal-traffic-"), name))
    except Exception as error:
        tell(f"nonlocal-traffic: Nor could it be kept in a temporary folder. {described(error)}")
    else:
        note(f"The result is kept in {path}.")
