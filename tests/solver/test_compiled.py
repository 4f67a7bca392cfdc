import errno
import importlib.util
import os
import sys

import numba
import pytest

from nonlocal_traffic.solver.numerics.compiled import SHARED, shared_sources


@pytest.fixture
def doubled(tmp_path, monkeypatch):
    """Calls a compiled function as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (source := tmp_path / "twice.py").write_text(
        "from nonlocal_traffic.solver.numerics.compiled import compiled\n"
        "@compiled\ndef twice(x): return 2 * x\n"
    )

    def call():
        spec = importlib.util.spec_from_file_location("twice", source)
        monkeypatch.setitem(sys.modules, "twice", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.twice(21) == 42
        return "cached" if module.twice.stats.cache_hits else "compiled"

    return call


DAMAGE = {
    "cut": lambda content: content[: len(content) // 2],
    "empty": lambda content: b"",
    "zeroed": lambda content: content[:100] + bytes(len(content) // 3) + content[100 + len(content) // 3 :],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_heals(doubled, tmp_path, suffix, damage):
    assert (doubled(), doubled()) == ("compiled", "cached")
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert (doubled(), doubled()) == ("compiled", "cached")


def test_a_full_disk_does_not_stop_a_run(doubled, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert (doubled(), doubled()) == ("compiled", "compiled")


@pytest.mark.parametrize("part", SHARED)
def test_the_sources_that_make_cached_code_stale_are_where_they_are_listed(part):
    assert shared_sources(part)
