"""The panel estimators of Sant'Anna and Zhao (2020), "Doubly robust difference-in-differences estimators".

Each is a function of the change dY = Y1 - Y0, the treatment D and the covariates X = (1, Z).
Standard errors come from influence functions that include the first steps.
"""

from statistics import NormalDist

import numpy as np


def columns(data):
    """The change in the outcome, the treatment and the covariates."""
    change = data["y1"] - data["y0"]
    x = np.column_stack([np.ones(len(change)), data["z1"], data["z2"], data["z3"], data["z4"]])
    return change, data["d"], x


def interval(estimate, influence, level):
    """The normal interval, with the variance mean(influence^2) / n."""
    se = np.sqrt(influence @ influence) / len(influence)
    margin = NormalDist().inv_cdf((1 + level) / 2) * se
    return {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}


def gram(x, weights):
    """The matrix mean(w x x')."""
    return (x.T * weights) @ x / len(x)


def solve_score(x, equation):
    """The odds exp(x'b) at which mean(r x) = 0, by Newton's method. equation(odds) gives r and -dr/d(x'b)."""
    coefficients = np.zeros(x.shape[1])
    for _ in range(100):
        odds = np.exp(x @ coefficients)
        residual, slope = equation(odds)
        step = np.linalg.solve(gram(x, slope), residual @ x / len(x))
        if np.abs(step).max() < 1e-8:
            return odds
        coefficients += step
    raise ArithmeticError("the propensity score did not converge")


def logit(d, x):
    """The controls' weights (1 - D) p / (1 - p) by maximum likelihood, and the coefficients' influences."""
    odds = solve_score(x, lambda odds: (d - odds / (1 + odds), odds / (1 + odds) ** 2))
    p = odds / (1 + odds)
    influence = (x * (d - p)[:, None]) @ np.linalg.inv(gram(x, p * (1 - p)))
    return (1 - d) * odds, influence


def tilting(d, x):
    """The controls' weights that reproduce the treated units' sum of x (Graham, Pinto and Egel, 2012)."""
    odds = solve_score(x, lambda odds: (d - (1 - d) * odds, (1 - d) * odds))
    return (1 - d) * odds


def least_squares(y, x, weights):
    """The residuals of a weighted fit, in every row, and the coefficients' influences."""
    bread = np.linalg.inv(gram(x, weights))
    coefficients = bread @ ((weights * y) @ x) / len(y)
    residuals = y - x @ coefficients
    influence = (x * (weights * residuals)[:, None]) @ bread
    return residuals, influence


def weighted_mean(y, weights):
    """The mean sum(w y) / sum(w), and its influence if the weights are known."""
    mean = weights @ y / weights.sum()
    return mean, weights * (y - mean) / weights.mean()


def contrast(y, d, weights):
    """The treated mean less the weighted control mean, and its influence if the weights are known."""
    treated, treated_influence = weighted_mean(y, d)
    control, control_influence = weighted_mean(y, weights)
    return treated - control, treated_influence - control_influence


def logit_contrast(y, d, x, weights, logit_influence):
    """The same with the logit's influence. The derivative of a weight by the coefficients is w x."""
    estimate, influence = contrast(y, d, weights)
    _, control_influence = weighted_mean(y, weights)
    gradient = control_influence @ x / len(y)
    return estimate, influence - logit_influence @ gradient


def twfe(data, level, params):
    """The coefficient of TD in stacked OLS of Y on 1, T, D, TD and Z, with the HC0 variance of the 2n rows."""
    _, d, x = columns(data)
    y = np.concatenate([data["y0"], data["y1"]])
    after = np.repeat([0, 1], len(d))
    treated = np.tile(d, 2)
    regressors = np.column_stack([after * treated, after, treated, np.vstack([x, x])])
    weights = regressors @ np.linalg.inv(regressors.T @ regressors)[0]
    residuals, _ = least_squares(y, regressors, np.ones(len(y)))
    return interval(weights @ y, len(y) * weights * residuals, level)


def outcome_regression(data, level, params):
    """The treated mean of dY - m, with m the controls' OLS fit (Heckman, Ichimura and Todd, 1997)."""
    change, d, x = columns(data)
    residuals, fit_influence = least_squares(change, x, 1 - d)
    estimate, influence = weighted_mean(residuals, d)
    gradient = d @ x / d.sum()
    return interval(estimate, influence - fit_influence @ gradient, level)


def ipw(data, level, params):
    """mean((D - p) / (1 - p) dY) / mean(D) (Abadie, 2005)."""
    change, d, x = columns(data)
    weights, logit_influence = logit(d, x)
    terms = (d - weights) * change
    estimate = terms.sum() / d.sum()
    gradient = (weights * change) @ x / len(d)
    influence = (terms - d * estimate - logit_influence @ gradient) / d.mean()
    return interval(estimate, influence, level)


def ipw_normalised(data, level, params):
    """The treated mean of dY less the control mean weighted by p / (1 - p)."""
    change, d, x = columns(data)
    weights, logit_influence = logit(d, x)
    estimate, influence = logit_contrast(change, d, x, weights, logit_influence)
    return interval(estimate, influence, level)


def dr(data, level, params):
    """The normalised weighting estimator, applied to dY - m."""
    change, d, x = columns(data)
    weights, logit_influence = logit(d, x)
    residuals, fit_influence = least_squares(change, x, 1 - d)
    estimate, influence = logit_contrast(residuals, d, x, weights, logit_influence)
    imbalance = d @ x / d.sum() - weights @ x / weights.sum()
    return interval(estimate, influence - fit_influence @ imbalance, level)


def dr_improved(data, level, params):
    """The same with p by tilting and m weighted by p / (1 - p), after which the first steps have no influence."""
    change, d, x = columns(data)
    weights = tilting(d, x)
    residuals, _ = least_squares(change, x, weights)
    estimate, influence = contrast(residuals, d, weights)
    return interval(estimate, influence, level)
