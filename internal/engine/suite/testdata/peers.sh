#!/bin/sh
# Prints the values in peers_test.go, from R (boot, sandwich) and SciPy, on mcrun's own bootstrap draws.
# Run it from the folder methods.
set -e
export DRAWS="$(mktemp)"
go test -run TestLimitsMatchRAndSciPy . -draws "$DRAWS" >/dev/null || true
Rscript - <<'END'
library(boot); library(sandwich); options(digits = 15)
all <- as.matrix(read.table(Sys.getenv("DRAWS")))
x <- all[1, ]; y <- all[2, ]; g <- all[3, ]; index <- all[-(1:3), ] + 1
for (f in list(function(d, i) c(mean(d[i]), var(d[i]) / length(i)), function(d, i) c(sd(d[i]), 1))) {
  b <- boot(x, f, R = nrow(index)); b$t <- t(apply(index, 1, function(i) f(x, i)))
  L <- empinf(data = x, statistic = f, type = "jack", stype = "i")
  ci <- boot.ci(b, 0.9, c("norm", "basic", "perc", "bca", "stud"), L = L)
  cat(sprintf("%.12f,", c(ci$normal[2:3], ci$basic[4:5], ci$percent[4:5], ci$bca[4:5], ci$student[4:5])), "\n")
}
fit <- lm(y ~ x)
v <- c(lapply(paste0("HC", 0:3), vcovHC, x = fit), list(vcovCL(fit, g, type = "HC1")))
cat(sprintf("%.12f,", sapply(v, function(v) sqrt(v[2, 2]))), "\n")
X <- model.matrix(fit); M <- diag(length(y)) - X %*% solve(crossprod(X), t(X))
l <- eigen(crossprod(M %*% diag(solve(crossprod(X), t(X))[2, ] / sqrt(diag(M)))))$values
cat(sprintf("%.12f,", c(qt(0.95, sum(l)^2 / sum(l^2)), sapply(c("confidence", "prediction"),
  function(i) predict(fit, data.frame(x = 2), interval = i, level = 0.9)[2:3]))), "\n")
END
/usr/bin/python3 - <<'END'
import os, types, numpy as np, scipy.stats as st
rows = np.loadtxt(os.environ["DRAWS"]); x, index = rows[0], rows[3:].astype(int)
for f in (np.mean, lambda d, axis: np.std(d, ddof=1, axis=axis)):
    given = types.SimpleNamespace(bootstrap_distribution=f(x[index], axis=1))
    for method in ("basic", "percentile", "bca"):
        ci = st.bootstrap((x,), f, n_resamples=0, bootstrap_result=given, method=method, confidence_level=0.9).confidence_interval
        print("%.12f, %.12f," % ci, end=" ")
    print()
END
