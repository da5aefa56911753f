"""One picture of all the modules: a tile for each, whose area is its number of pairs."""

from collections.abc import Iterator, Sequence

from ..files import xml_text
from ..records import Module
from .drawing import FONT, text_width

_WIDTH, _HEIGHT, _LEGEND = 1000, 330, 22
_LINE = FONT + 2
_FILLS = {True: "#bcdcf2", False: "#e8e8e8"}

Box = tuple[float, float, float, float]


def _tiles(sizes: Sequence[int], box: Box) -> Iterator[Box]:
    """The longer side is cut where the sizes are halved."""
    if len(sizes) == 1:
        yield box
        return
    cut = min(range(1, len(sizes)), key=lambda at: abs(2 * sum(sizes[:at]) - sum(sizes)))
    (x, y, width, height), share = box, sum(sizes[:cut]) / sum(sizes)
    across, down = (width * share, 0) if width > height * 1.6 else (0, height * share)
    yield from _tiles(sizes[:cut], (x, y, across or width, down or height))
    yield from _tiles(sizes[cut:], (x + across, y + down, width - across, height - down))


def _wrapped(name: str, width: float, height: float) -> list[str]:
    """As many whole words as fit."""
    lines = [""]
    for word in name.split():
        if lines[-1] and text_width(f"{lines[-1]} {word}") * 0.8 > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
    most = int(height // _LINE)
    most = min([most, *(at for at, line in enumerate(lines) if text_width(line) * 0.8 > width)])
    if most >= len(lines):
        return lines
    return [*lines[: most - 1], f"{lines[most - 1]}…"] if most else []


def overview_figure(modules: Sequence[Module]) -> str:
    save = '<button type="button" class="save link">Download SVG</button>'
    return f'<figure id="overview">{_picture(modules)}{save}</figure>' if modules else ""


def _picture(modules: Sequence[Module]) -> str:
    order = sorted(range(len(modules)), key=lambda at: -len(modules[at].pairs))
    boxes, parts = _tiles([len(modules[at].pairs) for at in order], (0, 0, _WIDTH, _HEIGHT)), []
    for at, (x, y, width, height) in zip(order, boxes, strict=True):
        module = modules[at]
        lines = (
            f'<text x="{x + 3:.0f}" y="{y + _LINE * row:.0f}">{xml_text(line)}</text>'
            for row, line in enumerate(_wrapped(module.name, width - 14, height - 3), 1)
        )
        parts.append(
            f'<g data-tile="{at + 1}"><title>{xml_text(module.name)}: {len(module.pairs)} pairs'
            f'</title><rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
            f'fill="{_FILLS[bool(module.terms)]}" stroke="#fff" stroke-width="2"/>'
            f"{''.join(lines)}</g>"
        )
    legend = f"All {len(modules):,} modules. A tile's area is its number of aligned pairs."
    if any(module.terms for module in modules):
        legend += " Blue ones are enriched for a GO term."
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT + _LEGEND}" '
        f'font-family="Arial, Helvetica, sans-serif" font-size="{FONT}" role="img">{"".join(parts)}'
        f'<text x="2" y="{_HEIGHT + _LEGEND - 6}">{legend}</text></svg>'
    )
