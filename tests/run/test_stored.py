"""What releases 0.2 and 0.3 wrote from inputs with hints: it opens, resumes and merges."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import sana_gpu

FIXTURES = Path(__file__).parents[1] / "fixtures"
HINTS = FIXTURES / "hints"
FIXED = {"steps": 20_000, "chains": 4}
PLAIN = FIXTURES / "a.el", FIXTURES / "b.el"
HINTED = HINTS / "a.el", HINTS / "b.el"
BETA = FIXED | {"sequence": FIXTURES / "a-b.sim", "beta": 0.5}
KNOWN = FIXED | {"known": HINTS / "known.tsv"}
FEATURES = FIXED | {"features1": HINTS / "a.features.tsv", "features2": HINTS / "b.features.tsv"}
LAYERS = FIXED | {"weighted": True, "directed": True, "edge_types": "layer"}

# The function, its arguments and options, and a stage that was over when the run was cut.
CHECKPOINTS = {
    "match": (sana_gpu.align, PLAIN, FIXED, None),
    "survey": (sana_gpu.align, PLAIN, FIXED, "trial"),
    "refine": (sana_gpu.align, PLAIN, FIXED, "survey"),
    "timed": (sana_gpu.align, PLAIN, {"time": 2}, "survey"),
    "settling": (sana_gpu.align, PLAIN, {}, "trial"),
    "independent": (sana_gpu.align, PLAIN, FIXED | {"strategy": "independent"}, None),
    "beta-topology": (sana_gpu.align, PLAIN, BETA, "topology: survey"),
    "beta-main": (sana_gpu.align, PLAIN, BETA, "topology: refine"),
    "multi": (sana_gpu.align_many, [[*PLAIN, PLAIN[0]]], FIXED, "build 1"),
    "known-survey": (sana_gpu.align, HINTED, KNOWN, "trial"),
    "known-poll": (sana_gpu.align, HINTED, KNOWN, "refine"),
    "known-weigh": (sana_gpu.align, HINTED, KNOWN, "poll"),
    "features-weigh": (sana_gpu.align, HINTED, FEATURES, "refine"),
    "mirror-refine": (
        sana_gpu.mirror,
        [HINTS / "brain.tsv", HINTS / "sides.tsv"],
        LAYERS,
        "survey",
    ),
}


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_of_version_4_resumes_with_its_progress(tmp_path, name):
    path, seen = FIXTURES / f"version-4-{name}.checkpoint", []
    function, arguments, options, over = CHECKPOINTS[name]
    saved = json.loads(np.load(path)["header"].tobytes())["run"]
    copy = shutil.copy(path, tmp_path)
    result = function(*arguments, seed=1, checkpoint=copy, progress=seen.append, **options)
    assert result.run["status"] == "complete"
    assert any("resuming" in note for note in result.notes)
    assert seen[0].proposals >= saved["proposals"]
    assert over not in {snapshot.stage for snapshot in seen}


@pytest.mark.parametrize("path", sorted(HINTS.glob("*.json")), ids=lambda path: path.stem)
def test_a_result_opens_whole(tmp_path, path):
    kind = sana_gpu.Clustering if "many" in path.name else sana_gpu.Result
    kind.load(path).save(tmp_path / "again", report=True)
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


LINES = {
    "plain": "align a.el b.el",
    "known": "align a.el b.el --known known.tsv",
    "features": "align a.el b.el --features1 a.features.tsv --features2 b.features.tsv",
    "sequence": "align a.el b.el --sequence bits.tsv --objective evidence",
    "locks": "align a.el b.el --lock known.tsv --objective evidence",
    "same-names": "align a.el renamed.el --lock same-names",
}


@pytest.fixture
def rerun(command):
    shutil.copytree(HINTS, ".", dirs_exist_ok=True)

    def call(name, prefix="new", seed=2):
        assert (
            command(f"{LINES[name]} --steps 2000 --chains 4 --seed {seed} -o {prefix}").status == 0
        )

    return call


@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_an_old_run_merges_with_a_new_one_of_its_command_alone(command, rerun, release, name):
    old, unrecorded = f"{release}-{name}.json", {"features", "known" if release == "0.2" else ""}
    rerun(name)
    for runs in (f"{old} new", f"new {old}"):
        outcome = command(f"merge {runs} -o merged")
        assert outcome.status == 0, outcome.err
        assert ("taken to be the same" in outcome.err) == (name in unrecorded)
        assert sana_gpu.Result.load("merged").run["seeds"] in ([1, 2], [2, 1])
    for other in LINES.keys() - {name}:
        command(f"merge {release}-{other}.json new -o merged").assert_refused(1, "other")


@pytest.mark.parametrize(
    ("name", "file", "before", "after"),
    [
        ("features", "b.features.tsv", "red", "blue"),
        ("features", "b.features.tsv", "\t0.", "\t1."),
        ("known", "known.tsv", "a0\t", "a59\t"),
        ("sequence", "bits.tsv", "a0\t", "a59\t"),
    ],
)
def test_runs_whose_hints_differ_do_not_merge(command, rerun, name, file, before, after):
    rerun(name, "one")
    Path(file).write_text(Path(file).read_text().replace(before, after, 1))
    rerun(name, "other", 3)
    for runs in ("one other", f"0.2-{name}.json one other"):
        command(f"merge {runs} -o merged").assert_refused(1, "other.json: another objective")


def test_the_order_of_rows_and_columns_does_not_keep_runs_apart(command, rerun):
    for turn, prefix in ((1, "one"), (-1, "other")):
        for side in "ab":
            rows = [[f"{side}{n}", *[f"x{n % 2}", f"y{n % 3}"][::turn]] for n in range(60)]
            table = [["node", *["x", "y"][::turn]], *rows[::turn]]
            Path(f"{side}.features.tsv").write_text("".join("\t".join(r) + "\n" for r in table))
        rerun("features", prefix, 5 + turn)
    assert command("merge one other -o merged").status == 0


def test_scores_that_are_sequences_in_one_run_alone_do_not_merge(command, rerun):
    """One run's confidences are of orthology, and the other's of being right."""
    rerun("sequence")
    command("align a.el b.el --similarity mine=bits.tsv --objective evidence --steps 2000 -o mine")
    command("merge new mine -o merged").assert_refused(1, "another")


def test_the_pairs_by_name_of_release_0_3_merge_with_todays_under_partial(command, rerun):
    assert command(f"{LINES['same-names']} --partial --seed 2 -o new").status == 0
    assert command("merge 0.3-same-names.json new -o merged").status == 0
    merged, old = map(sana_gpu.Result.load, ("merged", "0.3-same-names.json"))
    assert merged.mapping == old.mapping
