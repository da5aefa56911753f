"""Which column of a table of similarities holds the score, and whether that is an e-value."""

import re

import numpy as np

from ...numerics.arrays import Floats
from ..columns import Column, Columns
from ..edge_columns import Ends
from ..guesses import might_be_e_values
from ..text import Text

_BLAST_COLUMNS = 12
_BIT_SCORE = r"(bit|bits|bitscore|scorebits)"
_E_VALUE = r"e|evalue|eval|expect|expectvalue|pvalue|pval|padj|qvalue|fdr"
_SCORE = r".*(score|similarity|sim|weight|value)"
_DECLARED = r"bits?|.*(score|scorebits|similarity|sim|weight)"
_MOST_DIGITS = 200  # of an e-value; BLAST prints 0 from about 1e-180


def blast_fields(text: Text) -> list[str]:
    """The headings in a comment of -outfmt 7."""
    found = re.search(r"^\W*# Fields: (.*)", text.content[: 1 << 16], re.MULTILINE)
    return [name.strip(' "\t') for name in found[1].split(",")] if found else []


def turned_round(e_values: Floats) -> Floats:
    """Minus their logarithm, which grows as a bit score does."""
    return np.maximum(-np.log10(np.maximum(e_values, 10.0**-_MOST_DIGITS)), 0)


def _falls_with(column: Column, e_values: Column) -> float:
    """Minus the correlation of a column's ranks with those of the e-values."""
    ranks = [np.searchsorted(np.sort(c.numbers), c.numbers) for c in (column, e_values)]
    return -float(np.corrcoef(ranks).flat[1]) if all(r.any() for r in ranks) else 0.0


def _describes(column: Column, names: Column) -> bool:
    """As a length does: names repeat, and each always has the same value."""
    rows = set(zip(names.cells, column.cells, strict=True))
    return len(rows) == len(names.values) <= len(names.cells) - 3


def _by_content(columns: Columns, ends: Ends, option: str, of_sequences: bool) -> Column:
    later = columns[max(end.index for end in ends) + 1 :]
    numeric = [column for column in later or columns if column.is_numeric and column not in ends]
    standard = later[: _BLAST_COLUMNS - 2]
    if (
        len(standard) == _BLAST_COLUMNS - 2
        and all(c.is_numeric for c in standard)
        and not any(c.is_fractional for c in standard[1:8])
    ):
        return standard[-1]
    if len(later) == 1 or len(numeric) == 1:
        return (later if len(later) == 1 else numeric)[0]
    e_values = next((c for c in numeric if might_be_e_values(c.numbers)), None)
    scores = [c for c in numeric if c is not e_values and not any(_describes(c, e) for e in ends)]
    if e_values:
        # BLAST's own order puts the bit score straight after the e-value.
        falling = [c for c in scores if _falls_with(c, e_values) > 0.5]
        after = [
            c for c in scores if c.index == e_values.index + 1 and (c in falling or not falling)
        ]
        alone = (
            falling if len(falling) == 1 and not 20 <= np.nanmax(falling[0].numbers) <= 100 else []
        )
        return (after or alone or [e_values])[0]
    if of_sequences:
        scores = [c for c in scores if (c.numbers > 100).any()] or scores  # no percentages
    if scores and (len(scores) == 1 or not of_sequences):
        return scores[-1]
    if scores and scores[-1] is numeric[-1] and scores[-1].is_fractional:
        return scores[-1]
    raise columns.ask("which column holds the scores?", option, numeric)


def similarity_column(
    columns: Columns, ends: Ends, asked: str | None, of_sequences: bool
) -> tuple[Column, bool | None]:
    """With whether it holds e-values, if its heading says."""
    option = "--sequence-column" if of_sequences else "less: keep two names and a score"
    headed_e_values = columns.headed(_E_VALUE)
    if asked:
        column = columns.named(asked, "--sequence-column")
    else:
        scored = columns.headed(_BIT_SCORE, "score", _SCORE)
        found = scored if scored and scored.is_numeric and scored not in ends else headed_e_values
        column = found or _by_content(columns, ends, option, of_sequences)
    if column is headed_e_values:
        return column, True
    return column, False if re.fullmatch(_DECLARED, "".join(column.words)) else None
