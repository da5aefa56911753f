"""Draws the curves: `python -m bench.quality.curves > docs/images/hard-copies.svg`."""

from html import escape
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"

Row = dict[str, str]

_WIDTH, _HEIGHT = 200, 150  # of a panel
_LEFT, _GAP, _TOP, _BOTTOM = 56, 36, 58, 44
# The colours are from Okabe and Ito's set, and the dashes tell the curves apart in print.
_CURVES = {
    "sana-gpu": ("#0072b2", "none"),
    "published": ("#d55e00", "6 3"),
    "SciPy's FAQ": ("#666666", "2 3"),
}


def _families(page: str) -> dict[str, list[Row]]:
    """Those that have published figures."""
    section = page.partition("## Hard copies\n")[2].partition("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in lines)
    found: dict[str, list[Row]] = {}
    for cells in rows:
        found.setdefault(cells[0], []).append(dict(zip(header, cells, strict=True)))
    return {label: rows for label, rows in found.items() if any(row["published"] for row in rows)}


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def _line(points: list[tuple[float, float]], colour: str, dashes: str, width: float = 2) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    style = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'
    return f'<polyline points="{path}" fill="none" {style}/>'


def _height(share: float) -> float:
    return _TOP + _HEIGHT * (1 - share)


def _panel(left: int, label: str, rows: list[Row]) -> list[str]:
    noises, middle = [float(row["noise"]) for row in rows], left + _WIDTH / 2
    places = [left + _WIDTH * (noise - noises[0]) / (noises[-1] - noises[0]) for noise in noises]
    parts = [_text(middle, _TOP - 12, label), _text(middle, _height(0) + 36, "noise")]
    for y in map(_height, (0, 0.5, 1)):
        parts.append(_line([(left, y), (left + _WIDTH, y)], "#dddddd", "none", 1))
    parts += [_text(x, _height(0) + 18, row["noise"]) for x, row in zip(places, rows, strict=True)]
    for name, (colour, dashes) in reversed(_CURVES.items()):
        cells = zip(places, (row[name] for row in rows), strict=True)
        points = [(x, _height(float(cell))) for x, cell in cells if cell]
        parts.append(_line(points, colour, dashes))
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{colour}"/>' for x, y in points]
    return parts


def picture(page: str) -> str:
    families = _families(page)
    width, height = _LEFT + len(families) * (_WIDTH + _GAP), _TOP + _HEIGHT + _BOTTOM
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    parts.append(_text(-_height(0.5), 16, "nodes right", more=' transform="rotate(-90)"'))
    parts += [_text(_LEFT - 10, _height(share) + 4, str(share), "end") for share in (0, 0.5, 1)]
    for at, (name, style) in enumerate(_CURVES.items()):
        x = _LEFT + 130 * at
        parts += [_line([(x, 14), (x + 28, 14)], *style), _text(x + 34, 18, name, "start")]
    for at, (label, rows) in enumerate(families.items()):
        parts += _panel(_LEFT + at * (_WIDTH + _GAP), label, rows)
    size = f'width="{width}" height="{height}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *parts, "</svg>\n"])


if __name__ == "__main__":
    print(picture(PAGE.read_text()), end="")
