"""Logistic regression, and CAFA's measure of predicted terms."""

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints
from ..numerics.newton import minimised

_RIDGE = 1.0


def chances(columns: Floats, weights: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(columns @ weights.astype(columns.dtype), -30, 30)))


def logistic(columns: Floats, answers: Bools) -> Floats:
    """The last column must be all ones."""
    weights = np.zeros(columns.shape[1])
    weights[-1] = np.log((answers.sum() + 1) / (len(answers) - answers.sum() + 1))

    def loss(trial: Floats) -> float:
        energies = columns @ trial.astype(columns.dtype)
        misfit = np.logaddexp(0, np.where(answers, -energies, energies)).sum(dtype=float)
        return float(misfit + _RIDGE * trial @ trial / 2)

    def derivatives(trial: Floats) -> tuple[Floats, Floats]:
        chance = chances(columns, trial)
        scaled = columns * np.sqrt(chance * (1 - chance))[:, None]
        slope = columns.T @ (chance - answers) + _RIDGE * trial
        return slope, scaled.T @ scaled + _RIDGE * np.eye(len(trial))

    return minimised(loss, derivatives, weights)


def fmax(rows: Ints, scores: Floats, right: Bools, sizes: Ints) -> float:
    """Protein by protein, at the best threshold. `sizes` counts each protein's true terms."""
    best = 0.0
    for level in np.arange(1, 100) / 100:
        said = np.bincount(rows[scores >= level], minlength=len(sizes))
        hits = np.bincount(rows[(scores >= level) & right], minlength=len(sizes))
        if hits.any():
            precision, recall = np.mean(hits[said > 0] / said[said > 0]), np.mean(hits / sizes)
            best = max(best, float(2 * precision * recall / (precision + recall)))
    return round(best, 3)
