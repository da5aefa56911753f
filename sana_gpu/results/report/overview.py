"""One picture of the leading modules, for a journal's column: a name and a bar for each."""

from collections.abc import Sequence

from ..files import xml_text
from ..records import Module
from .drawing import FONT, text_width
from .modules import MOST_CARDS

_COLUMN = "89mm"  # at which the text is of 7 points
_WIDTH, _NUMBERS, _NAMES, _COUNTS = 396, 24, 250, 30
_LINE, _GAP = FONT + 3, 3
_SLACK = 0.8  # text_width is for the widest of the usual fonts
_FILLS = {True: "#0072b2", False: "#b0b0b0"}


def _wrapped(text: str, width: float) -> list[str]:
    """Nothing is cut: a word that is longer than a line goes on in the next."""
    lines = [""]
    for word in text.split():
        if lines[-1] and _SLACK * text_width(f"{lines[-1]} {word}") > width:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if _SLACK * text_width(lines[-1] + letter) > width:
                lines.append("")
            lines[-1] += letter
    return lines


def _text(x: float, y: float, lines: Sequence[str], anchor: str = "start") -> str:
    return "".join(
        f'<text x="{x:.0f}" y="{y + _LINE * row - 2:.0f}" text-anchor="{anchor}">'
        f"{xml_text(line)}</text>"
        for row, line in enumerate(lines, 1)
    )


def _title(module: Module) -> str:
    """Several modules may have the same best term, but not the same central gene."""
    hub = max(module.pairs, key=lambda pair: pair.conserved_edges)
    gene = str(hub.label1 or hub.node1)
    return module.name if module.name.startswith(gene) else f"{module.name} ({gene})"


def overview_figure(modules: Sequence[Module]) -> str:
    save = '<button type="button" class="save link">Download SVG</button>'
    return f'<figure id="overview">{_picture(modules)}{save}</figure>' if modules else ""


def _picture(modules: Sequence[Module]) -> str:
    drawn, left, parts, y = modules[:MOST_CARDS], _NUMBERS + _NAMES + _GAP, [], _GAP
    per_pair = (_WIDTH - left - _COUNTS) / max(len(module.pairs) for module in drawn)
    for at, module in enumerate(drawn):
        count = len(module.pairs)
        lines, length = _wrapped(_title(module), _NAMES), max(1.0, count * per_pair)
        parts.append(
            f'<g data-tile="{at + 1}"><title>{xml_text(module.name)}: {count} pairs</title>'
            f"{_text(_NUMBERS - _GAP, y, [str(at + 1)], 'end')}{_text(_NUMBERS, y, lines)}"
            f'<rect x="{left}" y="{y + 1}" width="{length:.1f}" height="{_LINE - 1}" '
            f'fill="{_FILLS[bool(module.terms)]}"/>{_text(left + length + 3, y, [str(count)])}</g>'
        )
        y += _LINE * len(lines) + _GAP
    which = "All" if len(drawn) == len(modules) else f"The first {len(drawn)} of"
    legend = f"{which} {len(modules):,} modules, with their numbers of aligned pairs."
    if any(module.terms for module in drawn):
        legend += " Blue ones are enriched for a GO term. The best-connected gene is in brackets."
    lines = _wrapped(legend, _WIDTH - 2 * _GAP)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_COLUMN}" '
        f'viewBox="0 0 {_WIDTH} {y + _LINE * len(lines) + 2 * _GAP}" role="img" '
        f'font-family="Arial, Helvetica, sans-serif" font-size="{FONT}">'
        f"{''.join(parts)}{_text(_GAP, y + _GAP, lines)}</svg>"
    )
