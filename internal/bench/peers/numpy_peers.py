"""Bootstraps as a careful NumPy user would vectorise them, most at n = 100 and B = 999.

    python3 numpy_peers.py ar|wild|pairs|gmm|panel|lp [replications=100]
"""
import sys
import time

import numpy as np

N, B = 100, 999
rng = np.random.default_rng(1)


def iv_sample():
    z, v = rng.standard_normal((N, 3)), rng.standard_normal((N, 2))
    x = z[:, :2] + z[:, 2:] + v
    y = 1 / (1 + np.exp(-x.sum(1) - 0.5 * v[:, 0] - np.sqrt(0.75) * rng.standard_normal(N)))
    return np.log(y / (1 - y)), x, z


def covariance(g):
    centred = g - g.mean(-2, keepdims=True)
    return centred.swapaxes(-1, -2) @ centred / (N - 1)


def ar():
    """The three tests of schrimpf-anderson-rubin."""
    y, x, z = iv_sample()
    g = z * (y - x.sum(1))[:, None]
    drawn = g[rng.integers(N, size=(B, N))]
    means, inverse = drawn.mean(1), np.linalg.inv(covariance(drawn))
    observed = N * g.mean(0) @ np.linalg.solve(covariance(g), g.mean(0))
    wrong, right = (N * np.einsum("bi,bij,bj->b", m, inverse, m) for m in (means, means - g.mean(0)))
    return observed <= 7.8147, (wrong >= observed).mean() >= 0.05, (right >= observed).mean() >= 0.05


def covers(estimate, se, t, truth):
    low, high = np.quantile(t, [0.025, 0.975])
    return (estimate - se * high <= truth <= estimate - se * low,)


def regression(x, y):
    """The last coefficient and its HC0 standard error, for one x or a stack of them."""
    xt = x.swapaxes(-1, -2)
    solver = np.linalg.inv(xt @ x) @ xt
    beta = y @ solver.T if x.ndim == 2 else (solver @ y[..., None])[..., 0]
    e = y - (beta @ xt if x.ndim == 2 else (x @ beta[..., None])[..., 0])
    return beta[..., -1], np.sqrt(((solver[..., -1, :] * e) ** 2).sum(-1)), e


def percentile_t(draw):
    x = np.column_stack([np.ones(N), rng.standard_normal((N, 2))])
    y = x.sum(1) + rng.standard_normal(N)
    estimate, se, e = regression(x, y)
    estimates, ses, _ = regression(*draw(x, y, e))
    return covers(estimate, se, (estimates - estimate) / ses, 1)


def wild():
    return percentile_t(lambda x, y, e: (x, y - e + e * (2 * rng.integers(2, size=(B, N), dtype=np.int8) - 1)))


def pairs():
    rows = rng.integers(N, size=(B, N))
    return percentile_t(lambda x, y, e: (x[rows], y[rows]))


def two_step(y, x, z, offset):
    zt = z.swapaxes(-1, -2)
    d, m, spread = zt @ x / N, zt @ y[..., None] / N - offset, zt @ z / N
    for _ in range(2):
        weighted = np.linalg.solve(spread, d).swapaxes(-1, -2)
        bread = np.linalg.solve(weighted @ d, weighted)
        beta = bread @ m
        g = z * (y[..., None] - x @ beta)
        spread = covariance(g)
    return beta[..., 0, 0], np.sqrt((bread @ spread @ bread.swapaxes(-1, -2))[..., 0, 0] / N), g


def gmm():
    y, x, z = iv_sample()
    estimate, se, g = two_step(y, x, z, 0)
    rows = rng.integers(N, size=(B, N))
    estimates, ses, _ = two_step(y[rows], x[rows], z[rows], g.mean(0)[:, None])
    return covers(estimate, se, (estimates - estimate) / ses, 1)


def panel():
    """The wild cluster percentile-t interval for panel.toml, from sums by unit."""
    def within(a):
        return a - a.mean(0) - a.mean(1, keepdims=True) + a.mean()

    effect = rng.standard_normal((50, 1)) + rng.standard_normal(20)
    x = effect + rng.standard_normal((50, 20))
    x, y = within(x), within(x + effect + rng.standard_normal((50, 20)))
    squares = (x * x).sum(1)
    estimate = (x * y).sum() / squares.sum()
    u = y - estimate * x
    scores = (x * u).sum(1)
    signs = rng.integers(2, size=(B, 50)) * 2.0 - 1
    errors = signs @ scores / squares.sum()
    drawn = signs * scores - errors[:, None] * squares - signs @ u @ x.T / 50  # the last term refits the periods' effects
    ses = np.sqrt((drawn * drawn).sum(1)) / squares.sum()
    return covers(estimate, np.sqrt(scores @ scores) / squares.sum(), errors / ses, 1)


def projections(y, horizons):
    """Lag-augmented projections of each column of y, with White's standard errors, by partialling out."""
    for h in horizons:
        ahead, now, before = (x - x.mean(0) for x in (y[1 + h:], y[1:-h], y[:-1 - h]))
        squares = np.einsum("tb,tb->b", before, before)
        now -= before * (np.einsum("tb,tb->b", before, now) / squares)
        ahead -= before * (np.einsum("tb,tb->b", before, ahead) / squares)
        squares = np.einsum("tb,tb->b", now, now)
        estimate = np.einsum("tb,tb->b", now, ahead) / squares
        scores = now * (ahead - now * estimate)
        yield estimate, np.sqrt(np.einsum("tb,tb->b", scores, scores) * len(now) / (len(now) - 3)) / squares


def lp():
    """The column LP-LA with a bootstrap of montiel-olea-plagborg-moller2021, at rho = 0.95."""
    rows, draws, horizons = 240, 2000, [1, 6, 12, 36, 60]
    y = rng.standard_normal(rows)
    for t in range(1, rows):
        y[t] += 0.95 * y[t - 1]
    rho, constant = np.polyfit(y[:-1], y[1:], 1)
    residuals = y[1:] - constant - rho * y[:-1]
    rho = rho if rho > 1 else min(rho + (1 + 3 * rho) / rows, 1)
    drawn = rng.standard_normal((rows, draws))
    drawn[1:] = drawn[1:] * residuals[:, None] + constant
    drawn[0] = rng.choice(y, draws)
    for t in range(1, rows):
        drawn[t] += rho * drawn[t - 1]
    covered = []
    for h, (estimate, se), (estimates, ses) in zip(horizons, projections(y[:, None], horizons), projections(drawn, horizons)):
        low, high = np.quantile((estimates - rho**h) / ses, [0.05, 0.95])
        covered.append(low <= (estimate[0] - 0.95**h) / se[0] <= high)
    return covered


work, replications = globals()[sys.argv[1]], int(sys.argv[2]) if len(sys.argv) > 2 else 100
start = time.process_time()
shares = np.mean([work() for _ in range(replications)], axis=0)
print(f"accepts {shares}, {1e6 * (time.process_time() - start) / replications:.1f} us of CPU a replication")
