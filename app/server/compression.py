"""Scripts and styles go compressed. Bokeh's and Panel's are most of a first visit."""

import gzip
import os
from functools import lru_cache
from pathlib import Path

from tornado.web import StaticFileHandler

_plain_get = StaticFileHandler.get


def compress_static_files() -> None:
    """Tornado's own would repeat the work for each visitor, and `panel serve` cannot turn it on."""
    StaticFileHandler.get = _get  # type: ignore[method-assign]


async def _get(self: StaticFileHandler, path: str, include_body: bool = True) -> None:
    headers = self.request.headers
    if (
        path.endswith((".js", ".css"))
        and "gzip" in headers.get("Accept-Encoding", "")
        and "Range" not in headers
    ):

        def packed(*_: object) -> bytes:
            return _packed(self.absolute_path, os.stat(str(self.absolute_path)).st_mtime_ns)

        vars(self).update(get_content=packed, get_content_size=lambda: len(packed()))
        self.set_header("Content-Encoding", "gzip")
        self.set_header("Vary", "Accept-Encoding")
    await _plain_get(self, path, include_body)


@lru_cache(maxsize=64)
def _packed(path: str, modified: int) -> bytes:
    return gzip.compress(Path(path).read_bytes(), 6)
