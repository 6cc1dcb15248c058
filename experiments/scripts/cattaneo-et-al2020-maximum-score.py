"""Manski's maximum score estimator, on the grid of Cattaneo, Jansson and Nagasawa (2020)."""

import numpy as np

# From -1 to 3, in steps of 0.002 on (0, 2] and of 0.01 elsewhere.
GRID = np.concatenate([np.arange(-100, 1) / 100, np.arange(1, 1001) / 500, np.arange(201, 301) / 100])


def maximum_score(data, params):
    """The first t on the grid that maximises M(t) = sum((2y - 1) 1{x1 + x2 t >= 0})."""
    # A row's indicator turns at t = -x1/x2: on if x2 > 0, and off if x2 < 0.
    turns = np.searchsorted(GRID, -data["x1"] / data["x2"])
    jumps = (2 * data["y"] - 1) * np.sign(data["x2"])
    steps = np.bincount(turns, weights=jumps, minlength=len(GRID))
    score = steps[: len(GRID)].cumsum()  # M(t), less a constant
    return {"estimate": {"theta": GRID[score.argmax()]}}
