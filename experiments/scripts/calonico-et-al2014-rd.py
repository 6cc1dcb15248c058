"""Intervals for a jump at x = 0, after Calonico, Cattaneo and Titiunik (2014), at fixed bandwidths.

On each side the limit is estimated by sum(w y), with the variance sum(w^2 s). params["variance"] chooses s.
"""

from statistics import NormalDist

import numpy as np

NEIGHBOURS = 3


def local_polynomial(x, degree, bandwidth):
    """The matrix whose row j, times y, is the coefficient of x^j in a fit with the triangular kernel."""
    kernel = np.maximum(1 - np.abs(x) / bandwidth, 0)
    if np.count_nonzero(kernel) <= degree:
        raise ArithmeticError("too few points within the bandwidth")
    powers = np.vander(x, degree + 1, increasing=True)
    weighted = powers.T * kernel
    return np.linalg.solve(weighted @ powers, weighted)


def neighbour_variances(x, y):
    """J / (J + 1) times the squared gap between y and the mean of its J nearest neighbours. x is sorted."""
    offsets = np.r_[-NEIGHBOURS:0, 1 : NEIGHBOURS + 1]
    candidates = np.arange(len(x))[:, None] + offsets
    inside = np.clip(candidates, 0, len(x) - 1)
    distances = np.where(candidates == inside, np.abs(x[inside] - x[:, None]), np.inf)
    nearest = np.take_along_axis(inside, distances.argsort(axis=1)[:, :NEIGHBOURS], axis=1)
    return NEIGHBOURS / (NEIGHBOURS + 1) * (y - y[nearest].mean(axis=1)) ** 2


def residual_variances(x, y, bandwidth):
    """The squared residuals of the local linear fit."""
    intercept, slope = local_polynomial(x, 1, bandwidth) @ y
    return (y - intercept - slope * x) ** 2


def variances(x, y, params):
    """The variance s of each y on one side."""
    if params["variance"] == "true":
        return np.full(len(y), params["sigma"] ** 2)
    if params["variance"] == "neighbours":
        return neighbour_variances(x, y)
    if params["variance"] == "residuals":
        return residual_variances(x, y, params["h"])
    raise ValueError('variance must be "true", "neighbours" or "residuals"')


def linear_weights(x, h):
    """The weights of the local linear intercept."""
    return local_polynomial(x, 1, h)[0]


def corrected_weights(x, h, b):
    """The same less the bias: sum(w x^2) times the coefficient of x^2 in a local quadratic at the bandwidth b."""
    weights = linear_weights(x, h)
    curvature = local_polynomial(x, 2, b)[2]
    return weights - (weights @ x**2) * curvature


def interval(data, level, params, weigh):
    """The normal interval for the right limit less the left, where weigh(x) gives the weights of one side."""
    order = np.argsort(data["x"])
    x = data["x"][order]
    y = data["y"][order]
    estimate = 0
    variance = 0
    for sign, side in (1, x >= 0), (-1, x < 0):
        weights = weigh(x[side])
        estimate += sign * weights @ y[side]
        variance += weights**2 @ variances(x[side], y[side], params)
    se = np.sqrt(variance)
    margin = NormalDist().inv_cdf((1 + level) / 2) * se
    return {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}


def conventional(data, level, params):
    """The local linear interval, which ignores the bias."""
    return interval(data, level, params, lambda x: linear_weights(x, params["h"]))


def robust(data, level, params):
    """The bias-corrected interval, whose variance includes that of the correction."""
    return interval(data, level, params, lambda x: corrected_weights(x, params["h"], params["b"]))


def robust_one_bandwidth(data, level, params):
    """The same with b = h."""
    return interval(data, level, params, lambda x: corrected_weights(x, params["h"], params["h"]))
