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
