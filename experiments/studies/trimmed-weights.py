import numpy as np


def propensity(x, d):
    """Fits a logit by Newton's method, and returns its probabilities."""
    beta = np.zeros(x.shape[1])
    for _ in range(25):
        p = 1 / (1 + np.exp(-x @ beta))
        step = np.linalg.solve((x.T * (p * (1 - p))) @ x, x.T @ (d - p))
        beta += step
        if np.abs(step).max() < 1e-8:
            return p
    raise ArithmeticError("the logit did not converge")


def overlap(p):
    """Marks the rows to keep: the most for which no 1 / (p (1 - p)) is above twice their mean."""
    g = 1 / (p * (1 - p))
    ordered = np.sort(g)
    means = np.cumsum(ordered) / np.arange(1, len(g) + 1)
    return g <= ordered[ordered <= 2 * means].max()


def trimmed_effect(data, params):
    """The difference of weighted means. Its standard error allows for the logit, but not for the trimming."""
    y, d = data["y"], data["d"]
    x = np.column_stack([np.ones(len(y)), data["x"]])
    p = propensity(x, d)
    kept = overlap(p)
    w1, w0 = kept * d / p, kept * (1 - d) / (1 - p)
    m1, m0 = np.average(y, weights=w1), np.average(y, weights=w0)
    e1, e0 = w1 * (y - m1) / w1.sum(), w0 * (y - m0) / w0.sum()
    slope = -x.T @ (e1 * (1 - p) + e0 * p)
    influence = e1 - e0 + (d - p) * (x @ np.linalg.solve((x.T * (p * (1 - p))) @ x, slope))
    return {"estimate": {"effect": m1 - m0}, "se": {"effect": np.linalg.norm(influence)}}
