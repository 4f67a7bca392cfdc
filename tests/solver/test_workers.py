import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from nonlocal_traffic.solver.support.workers import WorkerLost, Workers


def dies_once(mark):
    if not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


def by_value(function):
    """A worker cannot import a test's module."""
    return type(function)(function.__code__, {"os": os, "signal": signal, "__name__": "__main__"})


def test_a_task_is_tried_once_more_and_its_neighbours_never_notice(tmp_path):
    with Workers(2) as pool:
        neighbour = pool.submit(lambda: (open(tmp_path / "starts", "a").write("x"), time.sleep(2)))  # noqa: SIM115
        assert pool.submit(by_value(dies_once), tmp_path / "mark").result(120) == "done"
        with pytest.raises(WorkerLost, match="killed twice"):
            pool.submit(os._exit, 1).result(120)
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result(120)
        neighbour.result(120)
    assert (tmp_path / "starts").read_text() == "x"


def started(code):
    code = f"import os, time\nfrom nonlocal_traffic.solver import executor\nwith executor() as pool:\n {code}"
    return psutil.Popen(
        [sys.executable, "-uc", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    )


def test_workers_end_with_a_parent_that_is_killed():
    with started("pool.submit(lambda: (print('busy', flush=True), time.sleep(90))).result()") as parent:
        parent.stdout.readline()
        assert parent.children()
        parent.kill()
        parent.communicate(timeout=30)  # the pipes close when the last child has ended


def test_ctrl_c_never_reaches_a_worker_even_as_it_starts():
    code = (
        "import signal; signal.signal(signal.SIGINT, lambda *_: None); task = pool.submit(abs, -3)\n"
        " while not task.done(): time.sleep(0.05); os.killpg(0, signal.SIGINT)\n"
        " print(task.result())"
    )
    with started(code) as parent:
        assert parent.communicate(timeout=120) == (b"3\n", b"")
