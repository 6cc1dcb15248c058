"""Inference from one estimate for each cluster, after Hagemann (2023)."""

from functools import cache
from itertools import combinations

import numpy as np


def cluster_slopes(data):
    """Each cluster's coefficient on post in its own regression, and whether the cluster is treated."""
    clusters = len(np.unique(data["group"]))  # of one size, in consecutive rows
    y = data["y"].reshape(clusters, -1, 1)
    x = np.column_stack([np.ones(y.size), data["post"], data["x1"], data["x2"], data["x3"]])
    x = x.reshape(clusters, -1, x.shape[1])
    xt = x.transpose(0, 2, 1)
    coefficients = np.linalg.solve(xt @ x, xt @ y)
    treated = data["d"].reshape(clusters, -1)[:, 0] == 1
    return coefficients[:, 1, 0], treated


def difference(data, params):
    """The difference of the mean slopes, with Ibragimov and Mueller's (2016) se^2 = s1^2/q1 + s0^2/q0."""
    slopes, treated = cluster_slopes(data)
    ones = slopes[treated]
    zeros = slopes[~treated]
    variance = ones.var(ddof=1) / len(ones) + zeros.var(ddof=1) / len(zeros)
    return {"estimate": {"delta": ones.mean() - zeros.mean()}, "se": {"delta": np.sqrt(variance)}}


@cache
def splits(clusters, treated):
    """A row of zeros and ones for each way to choose the treated clusters. The first row chooses the first ones."""
    chosen = np.array(list(combinations(range(clusters), treated)))
    return np.eye(clusters)[chosen].sum(axis=1)


def adjusted_permutation(data, params):
    """The right-sided permutation test, which has the size alpha if it is made at the smaller level alpha_bar."""
    slopes, treated = cluster_slopes(data)
    ordered = np.concatenate([slopes[treated] - params["null"], slopes[~treated]])
    # The difference of means rises with the treated clusters' sum, so that sum ranks the splits.
    sums = splits(len(slopes), int(treated.sum())) @ ordered
    share = np.mean(sums >= sums[0])
    # This is below alpha just when the share is below alpha_bar. It is no P value at any other level.
    scaled = share * params["alpha"] / params["alpha_bar"]
    return {"p_value": min(scaled, 1.0)}
