"""A run says which inputs decide its alignment."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--sequence hits", "edges; only scored: sequence"),
        ("--sequence hits --partial", "edges, sequence"),
        ("--sequence hits --beta 0.5", "edges, sequence"),
        ("--sequence hits --objective sequence", "sequence"),
        ("--known truth.align --truth truth.align", "edges, known pairs; only scored: the truth"),
        ("--directed", "edges, directions"),
        ("", None),
    ],
)
def test_the_line_names_what_is_used_and_what_is_only_scored(command, options, said):
    Path("hits").write_text(Path("truth.align").read_text().replace("\n", "\t100\n"))
    lines = command(f"align a.el b.el --steps 500 {options}").err.splitlines()
    found = [line.partition("the alignment goes by ")[2] for line in lines]
    assert list(filter(None, found)) == ([said] if said else [])
