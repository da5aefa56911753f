import json
from pathlib import Path

import pytest

from sana_gpu.cli.invocation import Invocation
from sana_gpu.cli.original import translate


def test_a_script_for_the_original_gets_its_files(command):
    flags = "-s3 1 -ec 0 -itk 2 -tolerance 0 -seed 7 -tinitial auto -truealignment truth.align"
    assert command(f"sana -fg1 a.el -fg2 b.el {flags}").status == 0
    command("align a.el b.el --steps 2000 --seed 7 --truth truth.align")
    assert Path("sana.align").read_text() == Path("alignment.align").read_text()
    lines = Path("sana.out").read_text().split("Scores:\n")[1].splitlines()
    theirs = {name: float(value) for name, value in (line.split(": ") for line in lines)}
    ours = json.loads(Path("alignment.json").read_text())["scores"]
    for their_name, our_name in [("s3", "s3"), ("nc", "nc"), ("lccs", "lccs_sana")]:
        assert theirs[their_name] == pytest.approx(ours[our_name], abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("-t 2", "--time 120.000000"),
        ("-ts 5 -o x/y", "--output x/y.align"),
        ("-itb 1.5", "--steps 1500000000"),
        ("-wec 1 -graphletlgraal 2", "--objective wec=1.0,graphlet=2.0"),
        ("-sequence 1", "--sequence sequence/scores/a_human_blast.out"),
        ("-objfuntype beta -beta 0.5 -topomeasure ec", "--beta 0.5"),
        ("-objfuntype alpha -alpha 0.5 -topomeasure ec", "--objective ec=1"),
        ("-esim 2 1 3 -simFile 2 p q -simFormat 2 1 2", "esim1=q --objective esim0=1.0,esim1=3.0"),
        ("-lock-same-names -maxthreads 3", "--threads 3 --lock same-names"),
        ("-tinitial 0.1 -tdecay 5", "--t-initial 0.1 --t-decay 5"),
        ("-fcolor1 c -startalignment s", "--start s --colours1 c"),
    ],
)
def test_translation(flags, expected):
    words = translate(["-fg1", "dir/a.el", "-g2", "human", *flags.split()], Invocation([], 0))
    assert expected in " ".join(words)
    assert words[-2:] == ["dir/a.el", "networks/human/human.gw"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-pareto 1", "the flag -pareto is not supported"),
        ("-s3", "-s3 lacks a value"),
        ("-s3 much", "-s3: 'much'"),
        ("-t 1 -itm 1", "only one of"),
        ("-alpha 0.5", "-objfuntype alpha"),
        ("-esim 1 1", "equally many"),
    ],
)
def test_refusals(command, flags, cause):
    command(f"sana -fg1 a.el -fg2 b.el {flags}").assert_refused(2, cause)
