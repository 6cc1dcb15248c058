"""Simulates the designs in ../studies with NumPy and SciPy alone, and prints the rows of studies_test.go."""
import numpy as np
from scipy import optimize, stats

rng = np.random.default_rng(17)
Z = stats.norm.ppf(0.975)


def show(name, measure, count, shares):
    print(f'{{"{name}", "{measure}", {count}, []float64{{{", ".join(f"{s:.4f}" for s in shares)}}}}},')


def holds(draws, truth):
    low, high = np.quantile(draws, [0.025, 0.975], method="weibull")
    return low <= truth <= high


R, shares = 100_000, []
for s in (5, 10):
    for draw in (rng.standard_normal, lambda size: rng.exponential(size=size) - 1):
        a, b = 5 * draw((R, 60)), s * draw((R, 30))
        shares += [np.mean(stats.ttest_ind(a, b, axis=1, equal_var=pooled).pvalue >= 0.05) for pooled in (True, False)]
show("welch", "coverage", R, shares)

R, shares = 20_000, []
for k in (0, 1, 3):
    y0 = rng.standard_normal((R, 1000))
    effect = k * rng.standard_normal((R, 1000))
    treated, controls = (y0 + effect)[:, :500], y0[:, 500:]
    gap, se = treated.mean(1) - controls.mean(1), np.sqrt((treated.var(1, ddof=1) + controls.var(1, ddof=1)) / 500)
    shares += [np.mean(abs(gap - truth) <= Z * se) for truth in (effect.mean(1), effect[:, :500].mean(1))]
show("sample-effects", "coverage", R, shares)

R, shares = 5_000, []
for share in (0, 0.1):
    rejected = np.zeros(3)
    for _ in range(R):
        y = rng.standard_normal(80) + (np.arange(80) < 40) * (rng.random(80) < share)
        signs = np.where(np.vstack([np.arange(80), rng.random((399, 80)).argsort(1)]) < 40, 1, -1)
        p = [np.mean(abs(signs @ v) >= abs(signs[0] @ v) - 1e-9) for v in (y, stats.rankdata(y))]
        rejected += np.array(p + [stats.ttest_ind(y[:40], y[40:], equal_var=False).pvalue]) <= 0.05
    shares += list(rejected / R)
show("permutation", "rejection", R, shares)

R, covered = 1_000, np.zeros((2, 3))
for _ in range(R):
    x = rng.gamma(1.4, 3, 201)
    mean, var, size = x.mean(), x.var(ddof=1), (199, 201)
    for j, draws in enumerate((rng.choice(x, size), rng.normal(mean, var**0.5, size), rng.gamma(mean**2 / var, var / mean, size))):
        covered[:, j] += holds(np.median(draws, 1), stats.gamma.median(1.4, scale=3)), holds(draws.min(1), 0)
show("median-minimum", "coverage", R, covered.ravel() / R)

R, covered = 5_000, np.zeros(3)
X = np.c_[np.ones(10), np.arange(1, 11) - 5]
inverse = np.linalg.inv(X.T @ X)
def fit(y):
    b = y @ X @ inverse
    return b, np.mean((y - b @ X.T) ** 2, -1)
for _ in range(R):
    b, v = fit(X @ [3, 0.1] + rng.standard_normal(10))
    mean = np.exp(b[0] + v / 2)
    def deviance(w):
        return 10 * np.log(w / v) + (10 * v + (b[0] + w / 2 - 3.5) ** 2 / inverse[0, 0]) / w - 10
    lr = optimize.minimize_scalar(deviance, bounds=(1e-3, 50), method="bounded").fun
    bs, vs = fit(X @ b + v**0.5 * rng.standard_normal((199, 10)))
    covered += abs(mean - np.exp(3.5)) <= Z * mean * np.sqrt(v * inverse[0, 0] + v * v / 20), lr <= Z * Z, holds(bs[:, 0] + vs / 2, 3.5)
show("log-linear", "coverage", R, covered / R)

R, shares = 5_000, []
for n in range(2, 31, 7):
    rejected = 0
    for y in rng.weibull(3, (R, n)):
        z = np.log(y / y.max())
        shape = optimize.brentq(lambda k: 1 / k + z.mean() - np.average(z, weights=np.exp(k * z)), 1e-3, 1e9)
        best = n * (np.log(shape) - np.log(np.mean(np.exp(shape * z))) - 1) + shape * z.sum() - np.log(y).sum()
        rejected += 2 * (best - stats.weibull_min.logpdf(y, 3).sum()) > stats.chi2.ppf(0.9, 2)
    shares.append(rejected / R)
show("weibull-region", "rejection", R, shares)

R, covered = 400, 0
def slope(d, y):
    return np.sum((d - d.mean(-1, keepdims=True)) * y, -1) / (40 * d.var(-1))
for _ in range(R):
    d, y = (np.arange(40) < 20) * 1.0, rng.standard_t(3, 40)
    outer = rng.integers(40, size=(199, 40))
    inner = outer[np.arange(199)[:, None, None], rng.integers(40, size=(199, 100, 40))]
    draws = slope(d[outer], y[outer])
    covered += holds((draws - slope(d, y)) / slope(d[inner], y[inner]).std(1, ddof=1), slope(d, y) / draws.std(ddof=1))
show("inner-bootstrap", "coverage", R, [covered / R])

R, shares = 100_000, []
y = rng.standard_normal((R, 80))
y[:, 0] /= np.sqrt(0.75)
for t in range(1, 80):
    y[:, t] += 0.5 * y[:, t - 1]
u = y - y.mean(1, keepdims=True)
for M in (3, 8):
    kernel, b = np.maximum(1 - abs(np.subtract.outer(np.arange(80), np.arange(80))) / M, 0), M / 80
    t = abs(y.sum(1)) / np.sqrt(np.sum(u @ kernel * u, 1))
    shares += [np.mean(t > Z), np.mean(t > 1.96 + 2.9694 * b + 0.416 * b**2 - 0.5324 * b**3)]
show("fixed-b", "rejection", R, shares)
