"""A drawing of one module, as an SVG that needs nothing else. Each node is a box with its names.

The colours are Okabe and Ito's, and each kind of edge has a dash of its own too.
"""

import heapq
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.graph import Graph
from ...numerics.arrays import Floats
from ..files import xml_text

MOST_NODES = 24  # more would be a blot

_SWEEPS = 120
FONT, _LINE, _PADDING = 11, 14, 5
_GAP = np.array([12, 14])  # between boxes
_EDGE_LENGTH = 95
_LEAST_WIDTH = 440
_STYLES = {
    "only1": 'stroke="#e69f00" stroke-width="0.8" stroke-dasharray="5 3"',
    "only2": 'stroke="#cc79a7" stroke-width="1" stroke-dasharray="1.5 2.5"',
    "both": 'stroke="#0072b2" stroke-width="2.2"',
}
_BOXES = {
    True: 'fill="#e3f0f8" stroke="#0072b2"',
    False: 'fill="#fff" stroke="#777" stroke-dasharray="3 2"',
}


class Edge(NamedTuple):
    tail: int
    head: int
    kind: str  # of _STYLES
    weight: float | None = None  # from 0 to 1
    title: str = ""


class Dot(NamedTuple):
    names: Sequence[str]  # a line for each
    title: str
    confident: bool


def core(graph: Graph, members: Sequence[int]) -> list[int]:
    """A connected part, grown from the best-connected member towards the next best."""
    inside = set(members)
    hub = max(members, key=lambda node: graph.degrees[node])
    frontier = [(0, hub)]
    chosen: list[int] = []
    inside.remove(hub)
    while frontier and len(chosen) < MOST_NODES:
        chosen.append(node := heapq.heappop(frontier)[1])
        for other in inside.intersection(
            graph.neighbours[graph.offsets[node] : graph.offsets[node + 1]].tolist()
        ):
            inside.remove(other)
            heapq.heappush(frontier, (-int(graph.degrees[other]), other))
    return chosen


def share_drawn(drawn: int, members: int) -> str:
    return f"{drawn} of {members} members are drawn: the best connected." if drawn < members else ""


def text_width(text: str) -> float:
    """No less than in any common sans-serif font."""
    return FONT * sum(
        1.3
        if ord(c) > 0x24F
        else 1.02
        if c in "MWmw@%ÆŒæœ"
        else 0.66
        if c.islower() or c.isdigit() or c in " .,-_"
        else 0.82
        for c in text
    )


def _layout(adjacent: Floats) -> Floats:
    """Stress majorisation: distances on the page follow those in the graph."""
    count = len(adjacent)
    hops = np.where(adjacent > 0, 1.0, np.inf)
    for via in range(count):
        hops = np.minimum(hops, hops[:, via, None] + hops[via])
    weights = (1 - np.eye(count)) / hops**2
    points = np.random.default_rng(0).normal(size=(count, 2))
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_SWEEPS):
        apart = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pull = weights * hops / np.maximum(apart, 1e-9)
        points = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points * _EDGE_LENGTH * max(1, np.sqrt(count) / np.ptp(points) / 1.1)


def _apart(points: Floats, sizes: Floats) -> Floats:
    """Boxes push each other away, and the drawing then grows until none overlap."""
    needed, itself = (sizes[:, None] + sizes) / 2 + _GAP, np.eye(len(points))
    for _ in range(_SWEEPS):
        offsets = points[:, None] - points
        distance = np.maximum(np.abs(offsets / needed).max(axis=2) + itself, 1e-3)
        points = points + (offsets * np.clip(1 / distance - 1, 0, 2)[..., None]).sum(axis=1) / 3
    closest = (np.abs((points[:, None] - points) / needed).max(axis=2) + itself).min()
    return points / min(1.0, max(closest, 1e-3))


def _line(edge: Edge, points: Floats, sizes: Floats, directed: bool) -> str:
    tail, head = points[edge.tail], points[edge.head]
    style, way = _STYLES[edge.kind], head - tail
    end = head - way / np.abs(way / (sizes[edge.head] / 2)).max()
    course = f"M{tail[0]:.1f} {tail[1]:.1f}L{end[0]:.1f} {end[1]:.1f}"
    if directed:
        back = -7 * way / np.hypot(*way)
        for side in (-0.4, 0.4):
            barb = back + side * np.array([-back[1], back[0]])
            course += f"M{end[0]:.1f} {end[1]:.1f}l{barb[0]:.1f} {barb[1]:.1f}"
    if edge.weight is not None:
        style = style.replace('"2.2"', f'"{1.2 + 3 * edge.weight:.1f}"')
    title = f"<title>{xml_text(edge.title)}</title>" if edge.title else ""
    return f'<path class="{edge.kind}" {style} fill="none" d="{course}">{title}</path>'


def _box(dot: Dot, centre: Floats, size: Floats) -> str:
    left, top = centre - size / 2
    lines = (
        f'<text class="name" x="{centre[0]:.1f}" y="{top + _LINE * row:.1f}" text-anchor="middle">'
        f"{xml_text(name)}</text>"
        for row, name in enumerate(dot.names, 1)
    )
    return (
        f'<g><title>{xml_text(dot.title)}</title><rect x="{left:.1f}" y="{top:.1f}" rx="5" '
        f'width="{size[0]:.1f}" height="{size[1]:.1f}" {_BOXES[dot.confident]}/>'
        f"{''.join(lines)}</g>"
    )


def figure(
    dots: Sequence[Dot],
    edges: Sequence[Edge],
    directed: bool,
    legend: Mapping[str, str],
    caption: str = "",
) -> str:
    """Edges give places in `dots`, and those of the kind `both` must connect them.

    `legend` says what each kind means. The caption stays with the drawing when it is saved.
    """
    adjacent = np.zeros((len(dots), len(dots)))
    for edge in edges:
        adjacent[edge.tail, edge.head] += edge.kind == "both"
    sizes = np.array(
        [
            (max(map(text_width, d.names)) + _PADDING, _LINE * len(d.names) + _PADDING + 1)
            for d in dots
        ]
    )
    points = _apart(_layout(adjacent + adjacent.T), sizes)
    keys = [kind for kind in legend if any(edge.kind == kind for edge in edges)]
    low, high = (points - sizes / 2).min(axis=0) - _GAP, (points + sizes / 2).max(axis=0) + _GAP
    width = max(high[0] - low[0], _LEAST_WIDTH, *(50 + text_width(legend[kind]) for kind in keys))
    points = points - low + [(width - high[0] + low[0]) / 2, 0]
    parts = [
        _line(e, points, sizes, directed) for e in sorted(edges, key=lambda e: e.kind == "both")
    ]
    parts += map(_box, dots, points, sizes)
    height = high[1] - low[1]
    for kind in keys:
        height += _LINE + 2
        parts.append(
            f'<path {_STYLES[kind]} d="M8 {height - 8:.0f}h28"/>'
            f'<text x="42" y="{height - 4:.0f}">{xml_text(legend[kind])}</text>'
        )
    if caption:
        height += _LINE + 2
        parts.append(f'<text x="8" y="{height - 4:.0f}">{xml_text(caption)}</text>')
    size = (
        f'width="{width:.0f}" height="{height + 4:.0f}" viewBox="0 0 {width:.0f} {height + 4:.0f}"'
    )
    font = f'font-family="Arial, Helvetica, sans-serif" font-size="{FONT}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} role="img">{"".join(parts)}</svg>'
    )
