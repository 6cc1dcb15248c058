import numpy as np


def significance(data, params):
    """Tests E(y | x, z) = E(y | x) by the cumulated kernel residuals, each weighted by the density of x."""
    y, x, z = data["y"], data["x"], data["z"]
    n, draws = len(y), int(params["multipliers"])
    h = params["bandwidth"] * x.std() * n ** (-1 / 3)
    kernel = np.exp(-0.5 * ((x[:, None] - x) / h) ** 2)
    density = kernel.mean(axis=1)
    smoother = kernel / kernel.sum(axis=1, keepdims=True)
    residual = (y - smoother @ y) * density
    below = ((x[:, None] <= x) & (z[:, None] <= z)).astype(float)
    statistic = np.mean((residual @ below) ** 2) / n

    # Centring the indicators given x allows for the estimated regression.
    influence = residual[:, None] * (below - smoother @ below)
    signs = np.random.default_rng().choice([-1.0, 1.0], size=(draws, n))
    simulated = np.mean((signs @ influence) ** 2, axis=1) / n
    return {"statistic": statistic, "p_value": np.mean(simulated >= statistic)}
