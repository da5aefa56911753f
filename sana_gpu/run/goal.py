"""Which objective a run has, from its options and its networks' weights."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import WARNING, InputError, UsageError
from ..measures.weights import weight_measures
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.options import SearchOptions, SideFiles

_OTHER_UNITS = 8  # times the median weight; a judgement, to catch a factor of ten


class Aim(NamedTuple):
    objective: Objective
    beta: float | None = None  # if alpha is still to be found; the objective is then topological


def asked_aim(
    options: SearchOptions, side_files: SideFiles, weighted: bool, default: str = "emin"
) -> Aim:
    """`default` is the measure for weighted networks."""
    terms, scale = options.objective, options.weight_scale or "raw"
    if options.names_evidence(side_files):
        if not (
            side_files.has_evidence or side_files.all_similarities or side_files.lock is not None
        ):
            raise UsageError("--objective evidence needs --known, features or a similarity")
        for name in ("alpha", "beta"):
            if getattr(options, name) is not None:
                raise UsageError(f"--{name} sets a weight that --objective evidence learns")
        terms = None
    if terms is None:
        terms, scale = default if weighted else "s3", options.weight_scale or "log"
    objective = Objective.of(terms, options.wec_measure, scale if weighted else None)
    objective.check(side_files.all_similarities)
    share = options.beta if options.alpha is None else options.alpha
    if share is None:
        return Aim(objective)
    if "sequence" not in side_files.all_similarities:
        raise UsageError("--alpha and --beta need --sequence FILE, or --fasta1 and --fasta2")
    if objective.weight("sequence"):
        raise UsageError("with --alpha or --beta, leave sequence out of --objective")
    if options.beta is not None and 0 < share < 1:
        return Aim(objective, share)
    return Aim(objective.with_sequence(share))


def seeks_partners(options: SearchOptions, side_files: SideFiles) -> bool:
    """Whether the user has left the objective to the run, and gave no start to improve on."""
    named = options.objective, options.alpha, options.beta, side_files.start
    return options.names_evidence(side_files) or all(option is None for option in named)


def weighted_aims(
    options: SearchOptions, side_files: SideFiles, graphs: GraphPair, tell: Callable[[str], None]
) -> tuple[Aim, Aim]:
    """The aim that suits these weights; and that of release 0.1, which its checkpoints keep."""
    weights = [graph.arcs.table.values for graph in (graphs.first, graphs.second) if graph.arcs]
    signed = bool(min(map(np.min, weights)) < 0)
    aim = former = asked_aim(options, side_files, True, "eprod" if signed else "emin")
    if signed and 2 * graphs.first.nodes <= graphs.second.nodes:
        aim = asked_aim(
            options, side_files, True, "ed"
        )  # eprod would prefer heavier arcs to a copy
    sizes = sorted(float(np.median(np.abs(side[side != 0]))) for side in weights if side.any())
    if sizes and sizes[-1] > _OTHER_UNITS * sizes[0] and not options.weight_scale:
        how = "see --weight-scale rank"
        if options.objective is None or options.names_evidence(side_files):
            aim = aim._replace(objective=replace(aim.objective, weight_scale="rank"))
            how = "they are compared by rank; --weight-scale log compares their sizes"
        ratio = f"one network's typical weight is {sizes[-1] / sizes[0]:.3g} times the other's"
        tell(f"{WARNING}{ratio}, as if in other units; {how}")
    defined = weight_measures(weights[0], weights[1], graphs.first.nodes)
    for name in aim.objective.bond_weights.keys() - defined:
        cause = "negative weights" if signed else "weights that are all 0"
        raise InputError(f"{name} is not defined for {cause}; choose from {', '.join(defined)}")
    return aim, former
