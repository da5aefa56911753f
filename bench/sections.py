"""The sections of docs/benchmarks.md in their order, and those that run only on request."""

from . import ablation
from .biology import findings, orthologs, sequence
from .distances import collections
from .evidence import hints, names, seeded
from .gpu import beliefs, lockstep, simulated
from .page import Section
from .quality import (
    dense,
    hard,
    many,
    plants,
    recovery,
    species,
    typed,
    weighted,
)
from .speed import punctuality, scale, throughput

QUICK: list[Section] = [
    species.yeast_and_human,
    species.biogrid,
    recovery.exact_copies,
    recovery.noisy_copies,
]
_PUBLISHED_ON_EVERY_BACKEND: list[Section] = [
    *QUICK,
    hard.hard_copies,
    hard.large_hard_copies,
    seeded.known_pairs,
    typed.knowledge_graphs,
    names.by_names,
    dense.beside_faq,
    typed.mirrors,
    dense.small_calls,
    collections.edit_distances,
    many.many_networks,
    scale.large_networks,
]
PUBLISHED: list[Section] = [
    *_PUBLISHED_ON_EVERY_BACKEND,
    punctuality.keeping_time,
    orthologs.orthologs,
    findings.conserved_modules,
    findings.predictions,
    species.numpy_backend,
]
_REQUESTED_ON_EVERY_BACKEND: list[Section] = [
    recovery.other_truths,
    hints.real_hints,
    hints.every_hint,
    sequence.sequence_and_topology,
    weighted.weighted,
    dense.large_and_complete,
    plants.planted_parts,
    scale.million_nodes,
    scale.large_similarities,
    scale.large_features,
    throughput.throughput,
]
ON_REQUEST: list[Section] = [
    *_REQUESTED_ON_EVERY_BACKEND,
    species.other_objectives,
    simulated.simulated_kernels,
    simulated.simulated_lead,
    simulated.simulated_doctor,
    beliefs.simulated_beliefs,
    lockstep.simulated_distances,
    ablation.mechanisms,
    ablation.constants,
    scale.shared_chain,
    scale.large_tables,
    scale.large_report,
    throughput.overheads,
    throughput.stops,
    throughput.ranks,
]
ON_EVERY_BACKEND = {*_PUBLISHED_ON_EVERY_BACKEND, *_REQUESTED_ON_EVERY_BACKEND}
BY_NAME = {section.__name__: section for section in [*PUBLISHED, *ON_REQUEST]}
