"""The cases of field-cases/expected.tsv in the real data, each with its right value."""

import csv
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from sana_gpu.cli.app import run

from ...conftest import DATA

FOLDER = DATA / "field-cases"
CASES = []
if FOLDER.is_dir():
    CASES = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_case(case, tmp_path, monkeypatch, capsys):
    if "fasta" in case["command"] and not shutil.which("diamond"):
        pytest.skip("no DIAMOND")
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "own", copy_function=shutil.copyfile))
    Path.cwd().chmod(0o755)
    words, measures = shlex.split(case["command"]), case["measure"].removesuffix(" or warning")
    if words[0] == "python":
        runpy.run_path(words[1])
    else:
        assert run(words + ["--json"] * (words[0] in ("info", "score"))) == 0
    out, err = capsys.readouterr()
    if measures == "printed":
        found = out.split()
    else:
        document = json.loads(
            out if "--threads" not in words else Path("alignment.json").read_text()
        )
        found = [document.get("scores", document)[name] for name in measures.split()]
    if words[1] == "tagged1.lg":  # labels are used only on request
        assert re.search(f"warning: .*({case['or ask']})", err)
    else:
        assert list(map(float, found)) == list(map(float, case["expected"].split()))
