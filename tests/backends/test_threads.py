"""The native back end's helper threads."""

import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ..cases import needs_native, random_task
from ..search.test_search import align_task

TASKS = Path("/proc/self/task")
pytestmark = [needs_native, pytest.mark.skipif(not TASKS.is_dir(), reason="needs Linux")]


def pairs_on(threads):
    return align_task(random_task(1), backend="native", threads=threads).pairs


def thread_ids():
    return {task.name for task in TASKS.iterdir()}


def test_runs_in_several_python_threads_do_not_mix():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(pairs_on, [2, 3, 2, 4, 1, 3])) == [pairs_on(1)] * 6


def test_helpers_leave_after_a_run():
    before, during = thread_ids(), set()
    align_task(
        random_task(1), backend="native", threads=3, progress=lambda _: during.update(thread_ids())
    )
    assert len(during - before) >= 2
    deadline = time.monotonic() + 30
    while thread_ids() - before:
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_child_forked_straight_after_a_run_can_run_too():
    expected = pairs_on(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(pairs_on, [2]).get(timeout=60) == expected
