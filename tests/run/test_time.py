"""--time holds. The tests make steps seem slow, so that none depends on the machine's speed."""

import signal
import time
from pathlib import Path

import networkx as nx
import pytest

import sana_gpu
from sana_gpu.run.many import run as many
from sana_gpu.search.runtime import budget
from sana_gpu.solve import effort

KNOWN = "align a.el b.el --known known --time 2s"


@pytest.fixture(autouse=True)
def known(command):
    Path("known").write_text("".join(Path("truth.align").read_text().splitlines(True)[:25]))


@pytest.fixture
def slow_setup(monkeypatch):
    monkeypatch.setattr(budget, "_SETUP_PER_EDGE", 1)


@pytest.mark.usefixtures("slow_setup")
@pytest.mark.parametrize(
    "more", ["", "--start known", "--lock known", "--known known", "--partial"]
)
def test_a_search_that_cannot_be_set_up_in_time_is_not_begun(command, more):
    outcome = command(f"align a.el b.el --time 2s --report {more}")
    result = sana_gpu.Result.load("alignment")
    assert (outcome.status, len(result.mapping), result.run["proposals"]) == (0, 60, 0)
    assert result.run["seconds_to_try"] > 400
    assert not result.confidence
    assert "no time to search" in outcome.out
    assert "No search was made" in Path("alignment.html").read_text()
    if "known" in more:
        given = dict(line.split() for line in Path("known").read_text().splitlines())
        assert given.items() <= result.mapping.items()


@pytest.mark.usefixtures("slow_setup")
def test_a_run_that_is_not_timed_takes_the_time_that_it_needs(command):
    command("align a.el b.el --truth truth.align")
    assert sana_gpu.Result.load("alignment").scores["nc"] == 1


@pytest.mark.usefixtures("slow_setup")
@pytest.mark.parametrize("options", [{"beta": 0.5}, {"alpha": 0.5}, {"objective": "evidence"}])
def test_with_no_time_to_search_the_best_hits_are_paired(options):
    hits = {tuple(line.split()): 100 for line in Path("truth.align").read_text().splitlines()}
    result = sana_gpu.align("a.el", "b.el", sequence=hits, time=2, **options)
    assert (result.run["proposals"], set(result.mapping.items())) == (0, set(hits))


def test_a_weighing_that_does_not_fit_is_left_out_and_not_claimed(command, monkeypatch):
    monkeypatch.setattr(effort, "_SECONDS_PER_NODE", 1)
    outcome = command(f"{KNOWN} --report")
    assert "no time to weigh the hints" in outcome.err
    assert "taken on trust" in outcome.out
    assert "belief propagation" not in Path("alignment.html").read_text()
    result = sana_gpu.Result.load("alignment")
    assert result.run["proposals"] > 0
    assert result.held_out_accuracy is None


def test_features_that_cannot_be_compared_in_time_leave_the_other_hints(command, monkeypatch):
    for side in "ab":
        Path(f"{side}.tsv").write_text("".join(f"{side}{n}\t{n % 7}.5\n" for n in range(60)))
    line = f"{KNOWN} --features1 a.tsv --features2 b.tsv --checkpoint saved"
    for seconds in (1, 0):  # the second run resumes, and could now afford them
        monkeypatch.setattr(effort, "_SECONDS_PER_COMPARISON", seconds)
        assert "no time to compare the features" in command(line).err
        assert sana_gpu.Result.load("alignment").held_out_accuracy > 0.5


def test_networks_with_no_edges_and_no_time_still_get_a_result(monkeypatch):
    monkeypatch.setattr(effort, "_SECONDS_PER_COMPARISON", 1)
    graph, values = nx.empty_graph(5), {node: node for node in range(5)}
    result = sana_gpu.align(graph, graph, weighted=True, features1=values, features2=values, time=1)
    assert (len(result.mapping), sum(result.confidence.values())) == (5, 0)


@pytest.mark.parametrize("line", ["align a.el b.el --time 2s", KNOWN])
def test_a_finished_checkpoint_gives_its_answer_though_no_time_is_left(command, request, line):
    command(f"{line} --checkpoint saved -o first")
    request.getfixturevalue("slow_setup")
    again = command(f"{line} --checkpoint saved -o again")
    assert (again.status, "resuming" in again.err, "no time" in again.err) == (0, True, False)
    assert Path("again.align").read_text() == Path("first.align").read_text()


@pytest.mark.parametrize(("turns", "said"), [(1, "no time to align 1 of"), (4, "only 4 of the 11")])
def test_many_networks_take_only_the_turns_that_fit(command, monkeypatch, turns, said):
    monkeypatch.setattr(many.Turns, "least_seconds", lambda _, done: 1e3 * (done >= turns))
    outcome = command("multi a.el b.el a.el --time 3s")
    assert said in outcome.err
    assert sana_gpu.Clustering.load("alignment").run["seconds_to_try"] > 1e3


def test_a_last_polish_that_does_not_fit_is_no_cause_for_a_warning(command, monkeypatch):
    monkeypatch.setattr(many.Turns, "least_seconds", lambda _, done: 1e3 * (done >= 10))
    outcome = command("multi a.el b.el a.el --time 3s")
    assert (outcome.status, "turns" in outcome.err) == (0, False)
    assert sana_gpu.Clustering.load("alignment").run.get("seconds_to_try", 0) < 1e3


@pytest.mark.parametrize("name", ["align", "multi"])
def test_a_run_that_passes_its_time_says_so_once(command, monkeypatch, name):
    monkeypatch.setattr("os.fsync", lambda _: time.sleep(0.2))
    assert command(f"{name} a.el b.el --time 0.3s -q").err.count("passed --time 0.3s") == 1


def test_the_result_has_that_note_too_and_a_punctual_one_has_none():
    def align(seconds, progress):
        return sana_gpu.align("a.el", "b.el", time=seconds, progress=progress)

    assert "passed --time" in align(0.01, lambda _: time.sleep(0.03)).notes[-1]
    with pytest.raises(sana_gpu.Interrupted) as stopped:
        align(3600, lambda _: signal.raise_signal(signal.SIGINT))
    assert "passed --time" not in " ".join(stopped.value.result.notes)
