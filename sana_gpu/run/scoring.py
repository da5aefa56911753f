"""Scoring an alignment from any source."""

from contextlib import suppress
from functools import partial
from typing import Any

from ..backends.choice import usable_threads
from ..backends.team import Team
from ..errors import WARNING
from ..measures.scores import all_scores, can_count_orbits
from ..measures.shared_terms import against_chance
from ..model.network import Network
from ..model.objective import Objective
from ..model.options import SideFiles
from ..read.network_pair import NetworkPair
from ..read.side.sequences import compare_sequences
from ..results.result import Result


def scores_and_notes(
    networks: tuple[Network, Network],
    alignment: Any,
    side_files: SideFiles,
    wec_measure: str,
    text_encoding: str | None = None,
) -> tuple[dict[str, float], list[str], dict[str, float] | None]:
    """The scores, the notes, and with GO terms their test against chance."""
    Objective.of("wec", wec_measure, "raw" if networks[0].graph.weighted else None).check(
        side_files.all_similarities
    )
    named = NetworkPair(
        networks,
        side_files,
        text_encoding,
        partial(compare_sequences, threads=usable_threads(Team())),
    )
    pairs = alignment.mapping if isinstance(alignment, Result) else alignment
    mapping, graphs = named.mapping(pairs, "alignment"), named.graphs
    test = against_chance(named.for_tests, mapping)
    tested = test._asdict() if test else None
    if can_count_orbits(graphs):
        with suppress(MemoryError):
            return all_scores(graphs, mapping, wec_measure), named.notes, tested
    left_out = "graphlet and wec are" if wec_measure == "graphlet" else "graphlet is"
    note = f"{WARNING}{left_out} left out: the networks are too dense to count graphlets in"
    return all_scores(graphs, mapping, wec_measure, graphlets=False), [*named.notes, note], tested
