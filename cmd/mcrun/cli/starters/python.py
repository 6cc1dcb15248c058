from statistics import NormalDist

import numpy as np


def trimmed_mean(data, params):
    """A model returns its estimates by name, and may add their standard errors."""
    y = np.sort(data["y"])
    n = len(y)
    cut = int(n * params["trim"])
    winsorised = np.clip(y, y[cut], y[n - cut - 1])
    return {
        "estimate": {"centre": y[cut : n - cut].mean()},
        "se": {"centre": winsorised.std(ddof=1) * np.sqrt(n) / (n - 2 * cut)},
    }


def plain_mean(data, level, params):
    """A method returns the limits of its interval."""
    y = data["y"]
    margin = NormalDist().inv_cdf((1 + level) / 2) * y.std(ddof=1) / np.sqrt(len(y))
    return {"lower": y.mean() - margin, "upper": y.mean() + margin, "estimate": y.mean()}
