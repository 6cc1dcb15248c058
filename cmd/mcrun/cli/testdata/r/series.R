# HAC variances, lags in formulas, local projections and lag orders, by R's sandwich, lm and AER.
source("common.R")
suppressMessages({ library(sandwich); library(AER) })
set.seed(19)
n <- 150
ar1 <- function(rho) as.numeric(filter(rnorm(n), rho, "recursive"))
D <- data.frame(x = 50 + ar1(0.7), w = 0.01 * ar1(-0.3), z = ar1(0.5), v = ar1(0.4), k = runif(n, 0.5, 2))
u <- ar1(0.6)
D$e <- D$z + D$v + 0.5 * u + rnorm(n)
D$y <- 1 + 0.5 * D$x + 30 * D$w + u * (1 + 0.3 * abs(D$z))
D$b <- as.numeric(D$y > median(D$y))
D$level <- exp(cumsum(0.01 + 0.02 * ar1(0.3)))
D <- round(D, 7)
se <- function(V) sqrt(diag(V))

cosine <- function(fit, terms) {
  U <- estfun(fit)
  rows <- nrow(U)
  L <- sqrt(2 / rows) * cos(pi * outer(1:terms, 1:rows - 0.5) / rows) %*% U
  bread(fit) %*% (crossprod(L) / terms) %*% bread(fit) / rows
}
variances <- list(
  'variance = "newey-west", bandwidth = 5' = function(f) NeweyWest(f, lag = 4, prewhite = FALSE),
  'variance = "newey-west", bandwidth = 6.5, adjust = true' =
    function(f) kernHAC(f, bw = 6.5, kernel = "Bartlett", prewhite = 0),
  'variance = "newey-west"' = function(f) NeweyWest(f, prewhite = FALSE),
  'variance = "newey-west", prewhiten = true' = function(f) NeweyWest(f),
  'variance = "newey-west", bandwidth = "andrews"' =
    function(f) kernHAC(f, kernel = "Bartlett", prewhite = 0, adjust = FALSE),
  'variance = "quadratic-spectral"' = function(f) kernHAC(f, prewhite = 0, adjust = FALSE),
  'variance = "quadratic-spectral", prewhiten = true, adjust = true' = function(f) kernHAC(f),
  'variance = "quadratic-spectral", bandwidth = "newey-west"' =
    function(f) kernHAC(f, bw = bwNeweyWest, prewhite = 0, adjust = FALSE),
  'variance = "cosine"' = function(f) cosine(f, floor(0.4 * nobs(f)^(2 / 3))),
  'variance = "cosine", terms = 4' = function(f) cosine(f, 4))
tight <- glm.control(epsilon = 1e-14)
refit <- function(family) glm(b ~ x + w, family, D, control = tight, start = coef(glm(b ~ x + w, family, D, control = tight)))
three <- 'target = ["coef(intercept)", "coef(x)", "coef(w)"]'
lagged <- function(x, k) if (k >= 0) c(rep(NA, k), head(x, length(x) - k)) else c(tail(x, k), rep(NA, -k))
fits <- list(
  list(paste('kind = "ols", formula = "y ~ x + w",', three), lm(y ~ x + w, D)),
  list('kind = "ols", formula = "y ~ z + w - 1", target = ["coef(z)", "coef(w)"]', lm(y ~ z + w - 1, D)),
  list(paste('kind = "ols", formula = "y ~ x + w", weights = "k",', three), lm(y ~ x + w, D, weights = k)),
  list('kind = "statistic", target = "mean(y)"', lm(y ~ 1, D)),
  list('kind = "ols", formula = "100 * diff(log(level)) ~ 1", target = "coef(intercept)"',
       lm(100 * diff(log(D$level)) ~ 1)),
  list(paste('kind = "logit", formula = "b ~ x + w",', three), refit(binomial)),
  list('kind = "ar", lags = 2, target = ["constant", "rho1", "rho2"]', lm(y ~ lagged(y, 1) + lagged(y, 2), D)),
  list('kind = "iv", formula = "y ~ e + w", instruments = ["z", "v", "w"], target = ["coef(intercept)", "coef(e)", "coef(w)"]',
       ivreg(y ~ e + w | z + v + w, data = D)))
for (f in fits) for (v in names(variances)) {
  expect(paste(f[[1]], v, sep = ", "), wald, se = se(variances[[v]](f[[2]])))
}

# The keys on a method, Student's critical value, a joint test, and the scores under the null.
fit <- lm(y ~ x + w, D)
model <- 'kind = "ols", formula = "y ~ x + w", target = ["coef(x)", "coef(w)"]'
V <- cosine(fit, 9)[-1, -1]
b <- coef(fit)[-1]
expect(model, paste(wald, ', variance = "cosine", terms = 9, critical = "fixed-b"'), upper = b + qt(0.975, 9) * se(V))
gap <- b - c(0.4, 20)
expect(model, 'test kind = "wald", joint = true, null = [0.4, 20], variance = "cosine", terms = 9, critical = "t"',
       p_value = pf(drop(gap %*% solve(V, gap)) * 8 / 18, 2, 8, lower.tail = FALSE))
a <- resid(lm(x ~ w, D))
scores <- a * resid(lm(y - 0.2 * x ~ w, D))
for (weights in c("", ', weights = "1"')) {
  expect(paste0('kind = "ols", formula = "y ~ x + w", target = "coef(x)"', weights),
         'test kind = "lm", null = 0.2, variance = "newey-west", bandwidth = 7',
         statistic = mean(scores) / se(NeweyWest(lm(scores ~ 1), lag = 6, prewhite = FALSE)))
}

# Two-step GMM with a HAC weight.
X <- cbind(1, D$e)
Z <- cbind(1, D$z, D$v)
estimate <- function(W) solve(t(X) %*% Z %*% W %*% t(Z) %*% X, t(X) %*% Z %*% W %*% t(Z) %*% D$y)
longRun <- function(b) {
  g <- scale(Z * drop(D$y - X %*% b), scale = FALSE)
  t(g) %*% pmax(1 - abs(outer(1:n, 1:n, "-")) / 6, 0) %*% g / n
}
W <- solve(longRun(estimate(solve(crossprod(Z)))))
b <- estimate(W)
G <- t(Z) %*% X / n
A <- solve(t(G) %*% W %*% G, t(G) %*% W)
means <- colMeans(Z * drop(D$y - X %*% b))
model <- paste('kind = "gmm", residual = "y - a - c * e", instruments = ["1", "z", "v"], target = ["a", "c"],',
               'weight = "hac", variance = "newey-west", bandwidth = 6')
expect(model, wald, estimate = b, se = se(A %*% longRun(b) %*% t(A) / n))
expect(model, 'test kind = "j"', statistic = n * drop(means %*% W %*% means))

# Lags, leads, differences and a trend.
fit <- lm(lagged(y, -2) ~ lagged(x, 1) + I(z - lagged(z, 4)) + log(lagged(level, 2)) + I(1:n - 4), D)
expect(paste('kind = "ols", formula = "y[+2] ~ x[-1] + diff(z, 4) + log(level)[-2] + trend",',
             'target = ["coef(intercept)", "coef(x[-1])", "coef(diff(z, 4))", "coef(log(level)[-2])", "coef(trend)"]'),
       wald, estimate = coef(fit), se = se(vcov(fit)))

# A panel in no order, with gaps.
D$firm <- sample(rep(1:10, each = 15))
D$year <- ave(D$x, D$firm, FUN = function(x) 2000 + sample(18, length(x)))
within <- function(x, k) x[match(paste(D$firm, D$year - k), paste(D$firm, D$year))]
fit <- lm(y ~ within(x, 1) + I(z - within(z, 1)) + factor(firm), D)
targets <- 'target = ["coef(x[-1])", "coef(diff(z))"]'
expect(paste('kind = "ols", formula = "y ~ x[-1] + diff(z) | firm", panel = ["firm", "year"],', targets), wald,
       estimate = coef(fit)[2:3], se = se(vcov(fit))[2:3])
inOrder <- function(x) ave(x, D$firm, FUN = function(x) lagged(x, 1))
fit <- lm(y ~ inOrder(x) + I(z - inOrder(z)), D)
expect(paste('kind = "ols", formula = "y ~ x[-1] + diff(z)", panel = "firm",', targets), wald, estimate = coef(fit)[2:3])

# Local projections and a VAR in a growth rate and a level, with a trend or none.
Y <- cbind(100 * diff(log(D$level)), D$y[-1])
columns <- 'columns = ["100 * diff(log(level))", "y"]'
lags <- function(from, to) do.call(cbind, lapply(from:to, function(l) apply(Y, 2, lagged, l)))
for (trend in c(FALSE, TRUE)) {
  time <- if (trend) cbind(1, 1:nrow(Y)) else cbind(rep(1, nrow(Y)))
  keys <- paste0(columns, ", lags = 2, trend = ", tolower(trend))
  projection <- function(outcome, last) lm(outcome ~ lags(0, last) + time - 1)
  first <- function(fits, of) sapply(fits, function(f) of(f)[1])
  horizons <- c(1, 2, 7)
  targets <- 'target = ["irf(2, 1, 1..2)", "irf(2, 1, 7)"]'
  augmented <- lapply(horizons, function(h) projection(lagged(Y[, 2], -h), 2))
  expect(paste('kind = "lp", augment = true', keys, targets, sep = ", "), wald,
         estimate = first(augmented, coef), se = first(augmented, function(f) se(vcovHC(f, "HC1"))))
  plain <- lapply(horizons, function(h) projection(lagged(Y[, 2], -h), 1))
  expect(paste('kind = "lp", bandwidth = "h + 1"', keys, targets, sep = ", "), wald, estimate = first(plain, coef),
         se = mapply(function(f, h) se(NeweyWest(f, lag = h, prewhite = FALSE))[1], plain, horizons))
  terms <- sapply(plain, function(f) round(0.4 * nobs(f)^(2 / 3)))
  expect(paste('kind = "lp", variance = "cosine", terms = "round(0.4 * n^(2/3))"', keys, targets, sep = ", "),
         paste(wald, ', critical = "t"'),
         upper = mapply(function(f, v) coef(f)[1] + qt(0.975, v) * se(cosine(f, v))[1], plain, terms))
  summed <- projection(lagged(Y[, 1], -1) + lagged(Y[, 1], -2) + lagged(Y[, 1], -3), 2)
  VAR <- lm(Y ~ lags(1, 2) + time - 1)
  P <- t(chol(estVar(VAR)))
  expect(paste('kind = "lp", augment = true', keys, 'target = ["cirf(1, 1, 3)", "oirf(2, 1, 7)", "oirf(2, 1, 0)"]', sep = ", "),
         wald, estimate = c(1 + coef(summed)[1], sum(coef(augmented[[3]])[1:2] * P[, 1]), P[2, 1]))
  expect(paste('kind = "var"', keys, 'target = "coef(2, 1, 2)"', sep = ", "), wald,
         estimate = coef(VAR)[3, 2], se = coef(summary(VAR)[[2]])[3, 2])
  A <- t(coef(lm(Y ~ lags(1, 3) + time - 1)))
  expect(paste('kind = "var", augment = true', keys, 'target = "irf(2, 1, 3)"', sep = ", "), wald,
         estimate = ((A[, 1:2] %*% A[, 1:2] + A[, 3:4]) %*% A[, 1:2] + A[, 1:2] %*% A[, 3:4])[2, 1])
}

# The order is chosen on the rows that the longest has, and then fitted to all that it can use.
Y <- cbind(D$e + 0.6 * lagged(D$e, 3), D$w)[-(1:3), ]
for (criterion in c("aic", "bic")) {
  common <- 7:nrow(Y)
  penalty <- if (criterion == "aic") 2 else log(length(common))
  p <- which.min(sapply(1:6, function(p) {
    log(det(crossprod(resid(lm(Y[common, ] ~ lags(1, p)[common, ]))))) + penalty * 4 * p / length(common)
  }))
  keys <- sprintf('columns = ["e + 0.6 * e[-3]", "w"], lags = "%s", max_lags = 6, target = "irf(1, 1, 1)"', criterion)
  fit <- lm(Y[, 1] ~ lags(1, p))
  expect(paste('kind = "var",', keys), wald, estimate = coef(fit)[2], se = se(vcov(fit))[2])
  expect(paste('kind = "var",', keys), 'method kind = "formula", lower = "lags"', lower = p)
  fit <- lm(lagged(Y[, 1], -1) ~ lags(0, p))
  expect(paste('kind = "lp", augment = true,', keys), wald, estimate = coef(fit)[2], se = se(vcovHC(fit, "HC1"))[2])
}

# Pope's correction, by the eigenvalues, in a VAR(2) and in an AR(3).
pope <- function(A, Sigma, rows) {
  m <- nrow(A)
  d <- ncol(A)
  C <- rbind(A, diag(1, d - m, d))
  G <- matrix(0, d, d)
  G[1:m, 1:m] <- Sigma
  Gamma <- matrix(solve(diag(d^2) - C %x% C, c(G)), d)
  inner <- solve(diag(d) - t(C)) + t(C) %*% solve(diag(d) - t(C %*% C))
  for (root in eigen(C)$values) inner <- inner + root * solve(diag(d) - root * t(C))
  A + (G %*% Re(inner) %*% solve(Gamma))[1:m, ] / rows
}
corrected <- 'method kind = "kilian", bias = "pope", draws = 39'
Y <- cbind(D$y, D$w)
fit <- lm(Y ~ lags(1, 2))
expect('kind = "var", columns = ["y", "w"], lags = 2, target = "coef(1..2, 1..2, 1..2)"', corrected,
       estimate = aperm(array(pope(t(coef(fit)[-1, ]), estVar(fit), n - 2), c(2, 2, 2)), 3:1))
Y <- cbind(D$y)
expect('kind = "ar", lags = 3, target = ["rho1", "rho2", "rho3"]', corrected,
       estimate = pope(t(coef(lm(Y ~ lags(1, 3)))[-1]), 1, n - 3))

finish("series", D)
