"""The cases of side-files/expected.tsv in the real data, each with its right value."""

import csv
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from sana_gpu.cli.app import run

from ..conftest import DATA

FOLDER = DATA / "side-files"
CASES = []
if FOLDER.is_dir():
    CASES = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_case(case, tmp_path, monkeypatch, capsys):
    if "fasta" in case["command"] and not shutil.which("diamond"):
        pytest.skip("no DIAMOND")
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "own", copy_function=shutil.copyfile))
    Path.cwd().chmod(0o755)
    measure, expected, status = case["measure"], case["expected"], 0
    for words in map(shlex.split, case["command"].split(" && ")):
        if words[0] == "python":
            runpy.run_path(words[1])
        else:
            status = run(words + ["--json"] * (words[0] == "info"))
    out, err = capsys.readouterr()
    if status:
        assert case["or ask"] != "-", err
        assert re.search(case["or ask"], err.splitlines()[-1]), err
    elif measure == "printed":
        assert float(out) == float(expected)
    elif measure == "nodes edges":
        assert "{nodes} {edges}".format(**json.loads(out)) == expected
    elif measure == "predicted":
        rows = [line.split("\t") for line in Path("predictions.tsv").read_text().splitlines()]
        found = {f"{row[0]}={row[1]}" for row in rows}
        wanted, _, barred = expected.partition(" but not ")
        assert set(wanted.split()) <= found
        assert barred not in found
    elif json.loads(Path("alignment.json").read_text())["scores"]["nc"] < 1:
        assert measure == "nc or warning", out + err
        assert re.search(f"warning: .*({case['or ask']})", err), out + err
