"""Progress covers every stage, and promises only what it knows."""

import sana_gpu
from sana_gpu import Progress
from sana_gpu.cli import display


def snapshots(**options):
    seen = []
    sana_gpu.align("a.el", "b.el", progress=seen.append, seed=1, **options)
    return seen


def test_only_the_last_cooling_knows_the_end_of_a_run_in_steps(command):
    seen = snapshots(steps=100_000, chains=4)
    assert {snapshot.stage for snapshot in seen if snapshot.knows_the_end} == {"refine"}
    assert seen[-1].stage == "score"


def test_a_run_that_weighs_hints_does_not_know_its_end(command):
    seen = snapshots(partial=True, steps=100_000, chains=4)
    assert {"weigh", "decide", "score"} <= {snapshot.stage for snapshot in seen}
    assert not any(snapshot.knows_the_end for snapshot in seen)


def test_a_timed_run_counts_down_its_whole_budget(command):
    known = [s for s in snapshots(partial=True, time=1) if s.knows_the_end]
    assert known
    assert all(s.seconds + s.seconds_left > 0.5 for s in known)


def test_the_line_never_says_that_no_time_is_left():
    assert display._status(Progress("weigh", 1, 9, 0, 0, 0)) == "unknown time left"
    assert display._status(Progress("refine", 0.99, 9, 0.2, 0, 0, True)) == "about 0:00:01 left"
