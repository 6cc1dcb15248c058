"""Writes series.statsmodels, in the form of series.tsv: statsmodels' HAC standard errors on series.csv."""
import pandas
import statsmodels.formula.api as models

data = pandas.read_csv("series.csv")
with open("series.statsmodels", "w") as out:
    for kind, model, left in ("ols", models.ols, "y"), ("logit", models.logit, "b"):
        for lags, adjust in (1, False), (4, False), (12, True):
            fit = model(left + " ~ z + v", data).fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": adjust})
            keys = (
                f'kind = "{kind}", formula = "{left} ~ z + v", target = ["coef(intercept)", "coef(z)", "coef(v)"], '
                f'variance = "newey-west", bandwidth = {lags + 1}, adjust = {str(adjust).lower()}'
            )
            print(keys, 'method kind = "wald"', "se", 1e-8, " ".join(map(repr, fit.bse.tolist())), sep="\t", file=out)
