"""SciPy's FAQ as a whole process, on the logarithms of the weights: `python faq.py A B OUT`."""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import quadratic_assignment


def main(first: str, second: str, out: str) -> None:
    tables = [np.loadtxt(path, dtype=str) for path in (first, second)]
    coded = [np.unique(table[:, :2], return_inverse=True) for table in tables]
    size = max(len(names) for names, _ in coded)
    matrices = [np.zeros((size, size)) for _ in tables]
    for matrix, table, (_, ends) in zip(matrices, tables, coded, strict=True):
        matrix[tuple(ends.reshape(-1, 2).T)] = np.log1p(table[:, 2].astype(float))
    places = quadratic_assignment(matrices[0], matrices[1], options={"maximize": True}).col_ind
    ours, theirs = (names.tolist() for names, _ in coded)
    pairs = [(u, theirs[v]) for u, v in zip(ours, places, strict=False) if v < len(theirs)]
    Path(out).write_text("".join(f"{u}\t{v}\n" for u, v in pairs))


if __name__ == "__main__":
    main(*sys.argv[1:])
