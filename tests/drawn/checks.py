"""What holds of every result, recounted in plain Python."""

import json
import math
import warnings
from collections import Counter
from itertools import permutations

import pytest

import sana_gpu

from .draws import drawn


def _links(graph, typed=False):
    """An undirected edge is there both ways."""
    arcs = graph.to_directed().edges(data="type")
    return {(u, v, kind if typed else "") for u, v, kind in arcs if u != v}


def _edge_scores(first, second, mapping, typed):
    ours, theirs = _links(first, typed), _links(second, typed)
    image = set(mapping.values())
    kept = sum((mapping.get(u), mapping.get(v), kind) in theirs for u, v, kind in ours)
    induced = sum(u in image and v in image for u, v, _ in theirs)
    wholes = {"ec": len(ours), "ics": induced, "s3": len(ours) + induced - kept}
    return {name: kept / max(whole, 1) for name, whole in wholes.items()}


def _check_probabilities(result):
    chances = [*result.confidence.values(), *result.no_partner.values()]
    chances += [own.probability for own in result.orthologs]
    chances += [chance for own in result.candidates.values() for _, chance in own]
    assert all(0 <= chance <= 1 for chance in chances), max(chances)


def _check_pairs(result, options, first, second, whole_mapping, colours):
    mapping = result.mapping
    assert len(set(mapping.values())) == len(mapping)
    assert mapping.keys() <= set(first)
    assert set(mapping.values()) <= set(second)
    assert options.get("lock", {}).items() <= mapping.items()
    assert all(colours.get(u) == colours.get(v) for u, v in mapping.items())
    if len(first) > len(second):
        first, second, whole_mapping = second, first, {v: u for u, v in whole_mapping.items()}
    typed = "an edge is conserved by one of the same type" in result.notes
    expected = _edge_scores(first, second, whole_mapping, typed)
    if truth := options.get("truth"):
        expected["nc"] = len(truth.items() & mapping.items()) / len(truth)
    assert {name: result.scores[name] for name in expected} == pytest.approx(expected)
    _check_probabilities(result)


def _check_alignment(result, call, prefix):
    (first, second), options = call.arguments, call.options
    colours = options.get("colours1", {}) | options.get("colours2", {})
    _check_pairs(result, options, first, second, result.mapping, colours)
    assert options.get("partial") or len(result.mapping) == min(len(first), len(second))
    if _links(first) and _links(second):
        reading = {name: options.get(name) for name in ("directed", "weighted", "edge_types")}
        reading |= {
            name: options[name] for name in ("wec_measure", "similarities") if name in options
        }
        again = sana_gpu.score(first, second, f"{prefix}.align", **reading)
        common = again.keys() & result.scores.keys()
        assert {name: again[name] for name in common} == {n: result.scores[n] for n in common}


def _check_mirror(result, call, _):
    (whole, sides), mapping, options = call.arguments, result.mapping, call.options
    opposite = {("left", "right"), ("middle", "middle")}
    assert {(sides[u], sides[v]) for u, v in mapping.items()} <= opposite
    both_ways = mapping | {v: u for u, v in mapping.items()}
    _check_pairs(result, options, whole, whole, both_ways, options.get("colours", {}))


def _check_clusters(result, call, prefix):
    (graphs,), clusters = call.arguments, result.clusters
    for graph, members in zip(graphs, zip(*clusters, strict=True), strict=True):
        assert sorted(filter(None, members)) == sorted(graph)
    assert all(0 <= chance <= 1 for chance in result.confidence if chance is not None)
    number = {node: at for at, cluster in enumerate(clusters) for node in cluster}
    support = Counter((number[u], number[v]) for graph in graphs for u, v, _ in _links(graph))
    quality = sum(
        support[a, b] ** 2 / sum(all(both) for both in zip(clusters[a], clusters[b], strict=True))
        for a, b in permutations(range(len(clusters)), 2)
        if support[a, b] > 1
    )
    assert result.scores["ciq"] == pytest.approx(quality / support.total())
    reading = {"directed": call.options["directed"]}
    again = sana_gpu.score_many(graphs, f"{prefix}.clusters.tsv", **reading)
    assert again == result.scores | {"s3": result.s3}


_CHECKS = {"align": _check_alignment, "mirror": _check_mirror, "align_many": _check_clusters}


def check(seed, folder):
    """Whether the call was answered. If not, it was refused in one line."""
    call = drawn(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            result = call.function(*call.arguments, **call.options)
        except (sana_gpu.InputError, sana_gpu.UsageError) as refusal:
            assert len(str(refusal).splitlines()) == 1
            return False
        prefix = folder / "run"
        result.save(prefix, report=seed % 4 == 0)
    assert result.run["status"] == "complete"
    assert all(map(math.isfinite, result.scores.values()))
    stored = prefix.with_suffix(".json").read_text()
    json.loads(stored, parse_constant=pytest.fail)
    type(result).load(prefix).save(folder / "again")
    assert (folder / "again.json").read_text() == stored
    _CHECKS[call.function.__name__](result, call, prefix)
    return True
