"""Real MPI ranks on this machine."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from ..cases import COMMAND, ENVIRONMENT
from .test_checkpoint import wait_for

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
pytestmark = pytest.mark.skipif(not (MPIEXEC and find_spec("mpi4py")), reason="no MPI")

RUN = "align a.el b.el --steps 6000 --chains 5 --seed 4"


def launch(line, ranks=2, program=COMMAND):
    words = [MPIEXEC, "-n", str(ranks), *program, *line.split(), "--mpi"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(words, env=ENVIRONMENT, text=True, stdin=subprocess.DEVNULL, **pipes)


def finish(process):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.terminate()
    return process.returncode, out, err


def test_two_ranks_give_the_bits_of_one_process_and_only_one_speaks(command):
    command(f"{RUN} -o alone")
    status, out, err = finish(launch(f"{RUN} -o team"))
    assert status == 0, err
    assert Path("team.pairs.tsv").read_text() == Path("alone.pairs.tsv").read_text()
    assert (out.count("wrote"), err.count("back end")) == (1, 1)


@pytest.mark.parametrize("options", ["--time 2s", "--steps 64 --chains 1"])
def test_ranks_stay_in_step_on_the_clock_and_with_an_idle_rank(command, options):
    status, _, err = finish(launch(f"align a.el b.el {options}"))
    assert status == 0, err
    assert json.loads(Path("alignment.json").read_text())["run"]["ranks"] == 2


def test_a_terminated_job_resumes_on_another_number_of_ranks(command):
    command(f"{RUN} -o alone")
    line = f"{RUN} -o team --checkpoint saved"
    process = launch(f"{line} --backend numpy --checkpoint-interval 0.2")
    wait_for(Path("saved").exists, process)
    process.terminate()
    finish(process)
    assert json.loads(Path("team.json").read_text())["run"]["status"] == "stopped"
    assert "resuming" in command(line).err
    assert Path("team.pairs.tsv").read_text() == Path("alone.pairs.tsv").read_text()
    Path("team.pairs.tsv").unlink()
    status, _, err = finish(launch(line))
    assert status == 0, err
    assert "resuming" in err
    assert Path("team.pairs.tsv").read_text() == Path("alone.pairs.tsv").read_text()


FAULT_ON_RANK_1 = """
from mpi4py import MPI
from sana_gpu import BackendError, __main__
from sana_gpu.backends.pool import Pool
def fail(*arguments):
    raise {}("the fault")
if MPI.COMM_WORLD.rank == 1:
    Pool.votes = fail
__main__.main()
"""


@pytest.mark.parametrize("error", ["BackendError", "ZeroDivisionError"])
def test_an_error_on_one_rank_ends_the_job(command, error):
    program = [sys.executable, "-c", FAULT_ON_RANK_1.format(error)]
    status, _, err = finish(launch(RUN, program=program))
    assert status != 0
    assert "the fault" in err
    assert Path("alignment.align").exists() == (error == "BackendError")


@pytest.mark.parametrize("line", ["align a.el missing.el", "align a.el b.el -o missing/out"])
def test_bad_input_ends_the_job_with_its_line(command, line):
    status, _, err = finish(launch(line))
    assert status != 0
    assert "error: missing" in err
    assert "Traceback" not in err
