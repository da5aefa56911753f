"""The sections of docs/benchmarks.md in their order, and those that run only on request."""

from . import (
    ablation,
    biology,
    dense,
    findings,
    gpu,
    hints,
    many,
    orthologs,
    plants,
    punctuality,
    recovery,
    scale,
    seeded,
    species,
    speed,
    typed,
    weighted,
)
from .page import Section

QUICK: list[Section] = [
    species.yeast_and_human,
    species.biogrid,
    recovery.exact_copies,
    recovery.noisy_copies,
]
_PUBLISHED_ON_EVERY_BACKEND: list[Section] = [
    *QUICK,
    seeded.known_pairs,
    typed.knowledge_graphs,
    dense.beside_faq,
    typed.mirrors,
    dense.small_calls,
    many.many_networks,
    scale.large_networks,
]
SIMULATED: list[Section] = [gpu.simulated_kernels, gpu.simulated_lead, gpu.simulated_doctor]
PUBLISHED: list[Section] = [
    *_PUBLISHED_ON_EVERY_BACKEND,
    punctuality.keeping_time,
    orthologs.orthologs,
    findings.conserved_modules,
    findings.predictions,
    species.numpy_backend,
    *SIMULATED,
]
_REQUESTED_ON_EVERY_BACKEND: list[Section] = [
    recovery.other_truths,
    hints.real_hints,
    hints.every_hint,
    biology.sequence_and_topology,
    weighted.weighted,
    dense.large_and_complete,
    plants.planted_parts,
    scale.million_nodes,
    scale.large_similarities,
    scale.large_features,
    speed.throughput,
]
ON_REQUEST: list[Section] = [
    *_REQUESTED_ON_EVERY_BACKEND,
    species.other_objectives,
    ablation.mechanisms,
    ablation.constants,
    scale.shared_chain,
    scale.large_tables,
    scale.large_report,
    speed.overheads,
    speed.stops,
    speed.ranks,
]
ON_EVERY_BACKEND = {*_PUBLISHED_ON_EVERY_BACKEND, *_REQUESTED_ON_EVERY_BACKEND}
BY_NAME = {section.__name__: section for section in [*PUBLISHED, *ON_REQUEST]}
