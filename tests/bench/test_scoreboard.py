"""The scoreboard repeats itself, and fails when it should."""

import re

import pytest

from bench import generated
from bench.__main__ import main
from bench.scoreboard import command, makers, record
from bench.scoreboard.cases import CASES, HALVES, TUNING, Case

from ..cases import needs_native

pytestmark = needs_native


def test_every_kind_is_in_both_halves_and_on_record():
    tuning, held_out = ([case.kind for case in CASES if case.half == half] for half in HALVES)
    assert tuning == held_out
    assert list(record.load()) == [case.name for case in CASES]


@pytest.fixture
def scoreboard(capsys):
    def run(data, *words):
        status = main([str(data), "--scoreboard", *words])
        return status, capsys.readouterr().out

    return run


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A data folder, for a scoreboard of one generated case with a file of its own."""

    def make(source):
        task = makers.copies(generated.uniform(120, 4, source.rng), source.rng, 0.15, 0)
        return task.given(options["line"])

    options = {"line": "--steps 3000 --chains 8"}
    monkeypatch.setattr(command, "CASES", [Case(TUNING, "copies", "uniform", make)])
    monkeypatch.setattr(record, "SPREAD_SEEDS", range(1, 5))
    monkeypatch.setattr(record, "FILE", tmp_path / "figures.tsv")
    record.FILE.touch()
    for name in ("networks", "reference"):
        (tmp_path / name).mkdir()
    return tmp_path, options


def test_it_repeats_its_record_and_fails_on_a_loss_alone(scoreboard, small):
    data, options = small
    assert "not on record" in scoreboard(data)[1]
    assert scoreboard(data, "--record")[0] == 0
    status, shown = scoreboard(data)
    rows = [line.split(" | ") for line in shown.splitlines()[2:] if line.startswith("|")]
    assert (status, len(rows)) == (0, 6)
    assert all(row[3] == row[4] for row in rows)

    committed = record.load()
    figures = committed["copies: uniform"]
    for name, spreads in (("right", 1.5), ("gap", 1.5), ("precision", 0.9), ("passes", -1.5)):
        value, spread = figures[name]
        figures[name] = record.Recorded(value + spreads * spread, spread)
    record.save(committed, {"copies: uniform": TUNING})
    status, shown = scoreboard(data)
    said = re.findall(r"^(WORSE|better): copies: uniform: (\w+)", shown, re.MULTILINE)
    assert (status, said) == (1, [("better", "gap"), ("WORSE", "right"), ("WORSE", "passes")])

    options["line"], before = "--steps 0", record.FILE.read_text()
    status, shown = scoreboard(data, "--record")
    assert (status, "a run failed: error: --steps" in shown) == (1, True)
    assert record.FILE.read_text() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--half held-out --drop degrees", "only the tuning half"),
        ("--record --set search.schedule._FIRM=1", "record nothing"),
        ("--set search.schedule._NONE=1", "has no _NONE"),
        ("--drop luck", "no predictor"),
        ("--cases luck", "no case has"),
        ("--against no-such-commit", "error: "),
    ],
)
def test_it_refuses_what_it_cannot_do(scoreboard, small, words, cause):
    with pytest.raises(SystemExit, match=cause):
        scoreboard(small[0], *words.split())


@pytest.mark.parametrize(
    "words",
    [
        ["--cases", "species", "--set", "search.schedule._ALONG_EDGES=115"],
        ["--cases", "too short", "--drop", "lost edges of the partner"],
    ],
    ids=["half the guided moves", "a kind of evidence"],
)
def test_a_worse_product_turns_it_red(scoreboard, data, words):
    status, shown = scoreboard(data, *words)
    assert status == 1
    assert re.search(r"^WORSE: .*: (S3|confident) went from", shown, re.MULTILINE), shown
