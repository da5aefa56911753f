import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from sana_gpu.cli import display
from sana_gpu.model.checks import parse_seconds

from ..cases import COMMAND, ENVIRONMENT

QUICK = "--steps 2000 --chains 8"


def rows(path):
    return [line.split("\t") for line in Path(path).read_text().splitlines()]


def test_align_with_no_options_writes_three_files_that_score_confirms(command):
    outcome = command("align a.el b.el")
    assert outcome.status == 0
    assert "\x1b" not in outcome.out + outcome.err
    saved = json.loads(Path("alignment.json").read_text())
    assert saved["schema"] == 1
    assert saved["objective"]["weights"] == {"s3": 1}
    assert {"backend", "seed", "chains", "steps", "seconds", "versions"} <= saved["run"].keys()
    assert saved["run"]["command"] == ["sana-gpu", "align", "a.el", "b.el"]
    assert f"{saved['scores']['s3']:.6f}" in outcome.out
    scored = json.loads(command("score a.el b.el alignment.align --json").out)
    assert scored["scores"] == saved["scores"]
    header, *pairs = rows("alignment.pairs.tsv")
    assert header[:3] == ["node1", "node2", "confidence"]
    assert [pair[:2] for pair in pairs] == rows("alignment.align")
    conserved = sum(int(pair[header.index("conserved_edges")]) for pair in pairs) / 2
    assert conserved == pytest.approx(saved["scores"]["ec"] * saved["networks"][0]["edges"])


def test_either_network_may_be_the_larger(command):
    Path("b.el").write_text(Path("b.el").read_text() + "b1\textra\nb1\tb1\nextra\tb1\n")
    Path("sim").write_text("a1 b2 5\na2 b2 9\n")
    options = f"{QUICK} --seed 1 --sequence sim --alpha 0.1 --truth truth.align"
    outcome = command(f"align a.el b.el {options} -o forward")
    assert "dropped 1 self-loop and 1 repeated edge" in outcome.err
    command(f"align b.el a.el {options} -o backward")
    assert sorted(rows("forward.align")) == sorted(row[::-1] for row in rows("backward.align"))
    forward, backward = (json.loads(Path(f"{n}ward.json").read_text()) for n in ("for", "back"))
    assert forward["scores"] == backward["scores"]
    shares = [sorted(row[2] for row in rows(f"{n}ward.pairs.tsv")) for n in ("for", "back")]
    assert shares[0] == shares[1]
    assert all(row[3][:1] in "a" for row in rows("backward.pairs.tsv")[1:])
    # Those pairs are too sure to have runners-up, but twins are not.
    Path("a.el").write_text(Path("a.el").read_text() + "a1\ta98\na1\ta99\n")
    Path("b.el").write_text(Path("a.el").read_text().replace("a", "b") + "b2\textra\n")
    assert command(f"align b.el a.el {QUICK} --seed 1 -o twins").status == 0
    assert {row[3][:1] for row in rows("twins.pairs.tsv")[1:]} - {""} == {"a"}


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("a.el missing.el", 1, "missing.el: No such file"),
        ("a.el empty.el", 1, "empty.el: the file is empty"),
        ("a.el cut.el", 1, "cut.el:3: expected two node names"),
        ("a.el .", 1, "Is a directory"),
        ("a.el b.el -o nowhere/out", 1, "nowhere/out.align: cannot be written"),
        ("a.el b.el -o truth --truth truth.align", 1, "truth.align: is also an input"),
        ("a.el b.el --checkpoint nowhere/saved", 1, "cannot be written"),
        ("a.el b.el --checkpoint alignment.json", 1, "is also an input"),
        ("a.el b.el --checkpoint a.el", 1, "not a checkpoint"),
        ("a.el b.el --truth same-names", 1, "no names match"),
        ("a.el b.el -o out/", 2, "names no file"),
        ("a.el", 2, "G2"),
        ("a.el b.el --colour red", 2, "--colour"),
        ("a.el b.el --time soon", 2, "--time"),
        ("a.el b.el --time 0", 2, "--time"),
        ("a.el b.el --time 5s --steps 9", 2, "not both"),
        ("a.el b.el --steps 1.5", 2, "--steps"),
        ("a.el b.el --steps nan", 2, "--steps"),
        ("a.el b.el --chains 0", 2, "--chains"),
        ("a.el b.el --seed -1", 2, "--seed"),
        ("a.el b.el --objective s4", 2, "unknown measure 's4'"),
        ("a.el b.el --objective s3=-1", 2, "0 or more"),
        ("a.el b.el --objective s3=nan", 2, "0 or more"),
        ("a.el b.el --objective s3=0", 2, "above 0"),
        ("a.el b.el --objective sequence", 2, "needs --sequence"),
        ("a.el b.el --alpha 0.5", 2, "need --sequence"),
        ("a.el b.el --alpha nan", 2, "from 0 to 1"),
        ("a.el b.el --go1 a.el", 2, "go together"),
        ("a.el b.el --moves wild", 2, "guided, uniform"),
        ("a.el b.el --devices 0 --backend numpy", 2, "--devices"),
        ("a.el b.el --similarity s3=a.el", 2, "is taken"),
        ("a.el b.el --encoding nothing", 2, "unknown encoding"),
    ],
)
def test_bad_input_gets_one_line_and_overwrites_nothing(command, arguments, status, cause):
    Path("empty.el").touch()
    Path("cut.el").write_text("x y\ny z\nz")
    Path("alignment.align").write_text("earlier")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    command(f"align {arguments}").assert_refused(status, cause)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("30", 30), ("1.7s", 1.7), ("5m", 300), ("1h30m", 5400), ("01:00:05", 3605), (2.5, 2.5)],
)
def test_times(text, seconds):
    assert parse_seconds(text) == seconds


def test_a_similarity_that_is_only_reported_is_said_to_be(command):
    Path("sim").write_text("a1 b2 5\na2 b2 9\n")
    assert (
        "sequence is scored but not optimised"
        in command(f"align a.el b.el {QUICK} --sequence sim").err
    )
    optimised = command(f"align a.el b.el {QUICK} --sequence sim --beta .5")
    assert optimised.status == 0, optimised.err
    assert "not optimised" not in optimised.err


def test_quiet_and_debug(command):
    assert command(f"align a.el b.el {QUICK} --quiet") == (0, "", "")
    assert "Traceback" in command("info missing --debug").err


def test_a_batch_log_gets_occasional_plain_lines(command, monkeypatch):
    monkeypatch.setattr(display, "_FIRST_LOG_SECONDS", 0)
    lines = [line for line in command(f"align a.el b.el {QUICK}").err.split("\n") if "best" in line]
    assert 0 < len(lines) < 20
    assert lines[0].endswith(" left")


def test_a_terminal_gets_a_bar_and_ctrl_c_saves_the_best_so_far(command):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "align", "a.el", "b.el", "--time", "1h"],
        env=ENVIRONMENT | {"TERM": "xterm"},
        stderr=theirs,
        stdout=subprocess.DEVNULL,
    )
    os.close(theirs)
    screen = b""
    while b" left" not in screen:
        screen += os.read(ours, 1 << 16)
    process.send_signal(signal.SIGINT)
    assert process.wait(timeout=30) == 130
    os.close(ours)
    assert b"\x1b[" in screen
    assert len(rows("alignment.align")) == 60


def test_example_makes_a_pair_whose_answer_scores_as_it_says(command):
    said = command("example pair").out
    scored = json.loads(command("score pair/a.el pair/b.el pair/truth.align --json").out)["scores"]
    assert scored["ec"] == 1
    assert f"S3 {scored['s3']:.6f}" in said
    assert command("example pair").status == 0
    command("example pair --seed 2").assert_refused(1, "already exists")


def test_info_and_doctor(command):
    Path("net").write_text("x y 1\ny x 2\nz z 3\n")
    read = json.loads(command("info net --json").out)
    assert (read["nodes"], read["edges"], read["isolated_nodes"]) == (3, 1, 1)
    assert (read["self_loops_dropped"], read["repeated_edges_dropped"]) == (1, 1)
    assert "weights" in command("info net").out
    outcome = command("doctor")
    assert outcome.status == 0
    assert "proposals a second" in outcome.out.splitlines()[-1]
    found = {row["backend"]: row for row in json.loads(command("doctor --json").out)["backends"]}
    assert found["numpy"]["parity"] == "reference"
    assert not found["native"]["available"] or found["native"]["seconds_to_target"] > 0


def test_help_imports_nothing_heavy():
    code = "import sys; from sana_gpu.cli.app import run; run(['align', '-h']); print(*sys.modules)"
    words = subprocess.check_output(
        [sys.executable, "-c", code], env=ENVIRONMENT, text=True
    ).split()
    assert "--objective" in words
    assert not {"numpy", "scipy", "cupy"} & set(words)


def test_merge_keeps_the_best_and_pools_the_votes(command):
    lines = Path("a.el").read_text().splitlines()
    Path("reordered.el").write_text("\n".join(lines[::-1]))
    for seed, network in enumerate(["a.el", "a.el", "reordered.el"]):
        command(f"align {network} b.el {QUICK} --seed {seed} -o run{seed}")
    runs = [json.loads(Path(f"run{seed}.json").read_text()) for seed in range(3)]
    assert command("merge run0 run1.json run1.align run2 -o all --report").status == 0
    merged = json.loads(Path("all.json").read_text())
    assert merged["scores"]["s3"] == max(run["scores"]["s3"] for run in runs)
    assert merged["voters"] == sum(run["voters"] for run in runs)
    for node, partner, confidence, *_ in rows("all.pairs.tsv")[1:]:
        votes = sum(run["votes"][node].get(partner, 0) for run in runs)
        assert float(confidence) == pytest.approx(votes / merged["voters"], abs=1e-4)
    assert "shares seed 1" in command("merge all run1 -o again").err
    assert json.loads(Path("again.json").read_text())["voters"] == merged["voters"]


def test_merge_refuses_runs_that_differ(command):
    Path("sim").write_text("a1 b2 5\na2 b2 9\n")
    runs = {"base": "a.el b.el", "ec": "a.el b.el --objective ec", "other": "b.el a.el"}
    runs |= {f"beta{n}": f"a.el b.el --sequence sim --beta 0.5 --seed {n}" for n in (1, 2)}
    for prefix, arguments in runs.items():
        command(f"align {arguments} {QUICK} -o {prefix}")
    assert command("merge beta1 beta2 -o betas").status == 0
    Path("cut.json").write_text(Path("base.json").read_text()[:500])
    Path("alien.json").write_text("[1]")
    for prefix, cause in [
        ("ec", "another objective"),
        ("other", "other networks"),
        ("cut", "cut off"),
        ("alien", "not a result"),
        ("absent", "No such file"),
    ]:
        command(f"merge base {prefix} -o all").assert_refused(1, f"{prefix}.json", cause)
    assert not Path("all.json").exists()


def test_older_outputs_and_a_replaced_start_are_remarked_on(command):
    command(f"align a.el b.el {QUICK} --report -o t")
    said = command(f"align a.el b.el {QUICK} --start t.align -o t -q").err
    assert "t.html, t.graphml: from an earlier run" in said
    assert "t.align: the start will be replaced" in said


def test_ctrl_c_during_imports_prints_no_traceback():
    code = (
        "import sys, sana_gpu.__main__ as m\n"
        "class Finder:\n"
        "    def find_spec(name, *_):\n"
        "        if name == 'typer': raise KeyboardInterrupt\n"
        "sys.meta_path.insert(0, Finder); m.main()"
    )
    done = subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"stopped\n")


def test_score_leaves_out_the_graphlets_of_a_dense_network(command, monkeypatch):
    assert "graphlet" in command("score a.el b.el truth.align").out
    monkeypatch.setattr("sana_gpu.measures.scores.MOST_TRIANGLES", 10)
    outcome = command("score a.el b.el truth.align")
    assert "graphlet and wec are left out" in outcome.err
    assert "s3" in outcome.out
    assert "graphlet" not in outcome.out
