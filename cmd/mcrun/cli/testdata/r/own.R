source("common.R")
library(sandwich); library(survival)
set.seed(17)
n <- 40
D <- data.frame(x = round(rnorm(n), 3), d = sample(rep(0:1, c(27, 13))), g = sample(6, n, TRUE), s = rep(1:2, each = n / 2))
D$y <- round(1 + D$x + D$d + rt(n, 4), 1)
D$life <- round(rweibull(n, 2, exp(0.5 + 0.4 * D$x)), 4)
D$seen <- as.numeric(D$life < 2); D$time <- pmin(D$life, 2)
D$count <- rpois(n, exp(0.5 + 0.6 * D$x)); D$b <- rbinom(n, 1, plogis(D$x))
D$few <- as.numeric(1:n %in% c(3, 25)); D$count0 <- D$count * (1 - D$few)
attach(D, warn.conflicts = FALSE)

# Sample expressions, as a target and as a limit. R's x[-1] drops a row, so the lag is written out.
back <- function(v, k = 1) c(rep(NA, k), head(v, -k)); i <- 1:n
same <- c("mean((y - mean(y))^3)", "median(y[d == 1]) - median(y[d == 0])", "cov(x[y > 1], y[y > 1])", "sum(rank(y)[d == 1])",
  "sum(rank(y[d == 0]) * x[d == 0])", "max(cumsum(x - mean(x)))", "sd(diff(y))", "quantile(y[d == 1], 0.3)", "quantile(y, 1 / sqrt(n))",
  "cor(rank(x), rank(y))", "sum(i * y) / n", "y[3] + y[n]", "mean(y[d == 1][x[d == 1] > 0])", "var(y[y > median(y)])",
  "min(diff(y[d == 1]))", "length(y[g == 2])", "median(abs(y - median(y)))", "mean(diff(diff(y))^2)")
values <- c(sapply(same, function(text) unname(eval(parse(text = text)))),
  "sum(y * y[-2])" = sum(y * back(y, 2), na.rm = TRUE), "cor(x, y[-1])" = cor(x, back(y), use = "complete"),
  "mean((x - mean(x))[-3] * y[d == 1])" = mean((back(x - mean(x), 3) * y)[d == 1], na.rm = TRUE))
for (text in names(values)) {
  expect(sprintf('kind = "statistic", target = "%s"', text), sprintf('method kind = "formula", lower = "%s"', text),
    estimate = values[text], lower = values[text], tolerance = 1e-12)
}
# A general statistic's standard error is that of its influence function.
L <- function(f) sapply(1:n, function(t) { w <- rep(1, n) - 1e-5 / n; w[t] <- w[t] + 1e-5; (f(w) - f(2 - w)) / 2e-5 })
skew <- function(w) sum(w * (y - sum(w * y) / n)^3) / n
gap <- function(w) weighted.mean(y[d == 1], w[d == 1]) / weighted.mean(y[d == 0], w[d == 0])
expect('kind = "statistic", variance = "hc0", target = ["mean((y - mean(y))^3)", "mean(y[d == 1]) / mean(y[d == 0])"]', wald,
  se = sqrt(c(sum(L(skew)^2), sum(L(gap)^2))), tolerance = 1e-7)

welch <- t.test(y[d == 1], y[d == 0])
two <- paste('kind = "statistic", let = ["a = y[d == 1]", "c = y[d == 0]"], target = "mean(a) - mean(c)",',
  'se = "sqrt(var(a) / 13 + var(c) / 27)"')
df <- 'df = "se^4 / ((var(a) / 13)^2 / 12 + (var(c) / 27)^2 / 26)"'
expect(two, paste0(wald, ", ", df), lower = welch$conf.int[1], upper = welch$conf.int[2])
expect(two, paste0('test kind = "wald", null = 0, ', df), p_value = welch$p.value, statistic = welch$statistic)

ols <- lm(y ~ x + d); regression <- 'kind = "ols", formula = "y ~ x + d", target = "coef(x)"'
e <- resid(ols)
expect(regression, 'test kind = "formula", statistic = "sum(diff(residual)^2) / sum(residual^2)", p_value = "max(leverage)"',
  statistic = sum(diff(e)^2) / sum(e^2), p_value = max(hatvalues(ols)))
expect(regression, 'method kind = "formula", lower = "coef(d) - se", upper = "cor(fitted, y) + estimate + level"',
  lower = coef(ols)[3] - sqrt(vcov(ols)[2, 2]), upper = cor(fitted(ols), y) + coef(ols)[2] + 0.95)
u <- resid(lm(I(y - 0.7 * x) ~ d)); nR2 <- n * (1 - sum(resid(lm(u ~ x + d))^2) / sum(u^2))
expect(regression, 'test kind = "lm", form = "nr2", null = 0.7', p_value = 1 - pchisq(nR2, 1))
nR2at <- function(b) n * (1 - sum(e^2) / sum(resid(lm(I(y - b * x) ~ d))^2)) - z^2
limits <- function(excess, estimate, reach) c(uniroot(excess, estimate - c(reach, 0), tol = 1e-13)$root, uniroot(excess, estimate + c(0, reach), tol = 1e-13)$root)
l <- limits(nR2at, coef(ols)[2], 3)
expect(regression, 'method kind = "lm", form = "nr2"', lower = l[1], upper = l[2], tolerance = 1e-6)

# Every way to treat two rows: 780 in all, or 400 with one in each half.
ways <- combn(n, 2); gapOf <- function(rows) mean(y[rows]) - mean(y[-rows])
tOf <- function(rows) summary(lm(y ~ I(i %in% rows) + x))$coefficients[2, 3]
gaps <- apply(ways, 2, gapOf); own <- gapOf(c(3, 25)); split <- ways[1, ] <= 20 & ways[2, ] > 20
permute <- 'resample = "permutation", permute = "few"'; treated <- 'kind = "ols", formula = "y ~ few", target = "coef(few)"'
expect(treated, paste0('test kind = "estimate", tails = "symmetric", ', permute), p_value = mean(abs(gaps) >= abs(own) - 1e-9))
expect(treated, paste0('test kind = "estimate", tails = "upper", strata = "s", ', permute), p_value = mean(gaps[split] <= own + 1e-9))
expect(treated, paste0('test kind = "formula", statistic = "sum(rank(y)[few == 1])", ', permute),
  p_value = mean(apply(ways, 2, function(rows) sum(rank(y)[rows])) >= sum(rank(y)[c(3, 25)])))
ts <- apply(ways, 2, tOf); own <- tOf(c(3, 25))
expect('kind = "ols", formula = "y ~ few + x", target = "coef(few)"', paste0('test kind = "wald", ', permute),
  p_value = 2 * min(mean(ts <= own + 1e-9), mean(ts >= own - 1e-9)))

# Poisson regression, built in and as a likelihood.
tight <- glm.control(epsilon = 1e-15, maxit = 200)
exactly <- function(f, ...) { first <- glm(f, ..., control = tight); glm(f, ..., control = tight, start = coef(first)) }
counts <- exactly(count ~ x + d, family = poisson)
held <- function(b) exactly(count ~ d + offset(b * x), family = poisson)
score <- function(b) { m <- fitted(held(b)); X <- cbind(1, x, d); g <- colSums(X * (count - m)); drop(g %*% solve(crossprod(X, X * m), g)) - z^2 }
lr <- limits(function(b) deviance(held(b)) - deviance(counts) - z^2, coef(counts)[2], 1); lm <- limits(score, coef(counts)[2], 1)
start <- 'start = { a = 0, slope = 0, c = 0 }, target = "slope"'
for (model in c('kind = "poisson", formula = "count ~ x + d", target = "coef(x)"',
  paste0('kind = "likelihood", formula = "count ~ poisson(exp(a + slope * x + c * d))", ', start),
  paste0('kind = "likelihood", loglik = "count * (a + slope * x + c * d) - exp(a + slope * x + c * d)", ', start))) {
  expect(model, wald, estimate = coef(counts)[2], se = sqrt(vcov(counts)[2, 2]))
  expect(model, 'method kind = "wald", variance = "hc0"', se = sqrt(vcovHC(counts, "HC0")[2, 2]))
  expect(paste0(model, ', cluster = "g", variance = "cluster"'), wald, se = sqrt(vcovCL(counts, g, "HC1")[2, 2]))
  expect(model, 'method kind = "lr"', lower = lr[1], upper = lr[2], tolerance = 1e-6)
  expect(model, 'method kind = "lm"', lower = lm[1], upper = lm[2], tolerance = 1e-6)
}
expect(model, 'method kind = "wald", variance = "opg"', se = sqrt(vcovOPG(counts)[2, 2]))
expect('kind = "poisson", formula = "count ~ x + d", target = "coef(x)", variance = "hc3"', wald, se = sqrt(vcovHC(counts, "HC3")[2, 2]))
rest <- exactly(count ~ x, family = poisson, data = D[few == 0, ])
expect('kind = "poisson", formula = "count0 ~ x + few", target = "coef(x)"', wald, estimate = coef(rest)[2], se = sqrt(vcov(rest)[2, 2]))

# A Weibull regression, whole and censored. survreg's scale is 1/k.
precise <- survreg.control(rel.tolerance = 1e-13)
whole <- survreg(Surv(life) ~ x, control = precise); censored <- survreg(Surv(time, seen) ~ x, control = precise)
start <- 'start = { k = 1, a = 0, slope = 0 }, target = ["slope", "-log(k)"]'
models <- c(paste0('kind = "likelihood", formula = "life ~ weibull(k, exp(a + slope * x))", ', start),
  paste0('kind = "likelihood", loglik = "seen * (log(k) + k * (log(time) - a - slope * x)) - (time / exp(a + slope * x))^k", ', start))
for (j in 1:2) {
  fit <- list(whole, censored)[[j]]; response <- list(Surv(life), Surv(time, seen))[[j]]
  expect(models[j], wald, estimate = c(coef(fit)[2], log(fit$scale)), se = sqrt(diag(vcov(fit))[2:3]))
  expect(models[j], 'method kind = "wald", variance = "hc0"', se = sqrt(diag(sandwich(fit))[2:3]))
  slope <- limits(function(b) 2 * (fit$loglik[2] - survreg(response ~ offset(b * x), control = precise)$loglik[2]) - z^2, coef(fit)[2], 0.5)
  scale <- limits(function(l) 2 * (fit$loglik[2] - survreg(response ~ x, scale = exp(l), control = precise)$loglik[2]) - z^2, log(fit$scale), 0.6)
  expect(models[j], 'method kind = "lr"', lower = c(slope[1], scale[1]), upper = c(slope[2], scale[2]), tolerance = 1e-6)
}
# The score interval of a proportion is Wilson's, and of a normal mean it has a closed form.
wilson <- prop.test(sum(b), n, correct = FALSE)$conf.int
expect('kind = "likelihood", formula = "b ~ bernoulli(p)", start = { p = 0.5 }, lower = { p = 0 }, upper = { p = 1 }, target = "p"',
  'method kind = "lm"', lower = wilson[1], upper = wilson[2], tolerance = 1e-6)
normal <- 'kind = "likelihood", formula = "y ~ normal(m, sigma)", start = { m = 0, sigma = 1 }, target = "m"'
v <- mean((y - mean(y))^2)
expect(normal, 'method kind = "lm"', upper = mean(y) + z * sqrt(v / (n - z^2)), tolerance = 1e-6)
expect(normal, 'method kind = "lr"', upper = mean(y) + sqrt(v * (exp(z^2 / n) - 1)), tolerance = 1e-6)
# A nuisance parameter that meets its bound on the way to a limit, and a target that does.
bounded <- function(m) { sigma <- min(sqrt(v + (m - mean(y))^2), 1.02 * sqrt(v)); -2 * sum(dnorm(y, m, sigma, TRUE) - dnorm(y, mean(y), sqrt(v), TRUE)) - z^2 }
expect(sprintf('%s, upper = { sigma = %.17g }', normal, 1.02 * sqrt(v)), 'method kind = "lr"', upper = limits(bounded, mean(y), 2)[2], tolerance = 1e-6)
expect(sprintf('%s, upper = { m = %.17g }', normal, mean(y) + 0.1), 'method kind = "lr"',
  lower = mean(y) - sqrt(v * (exp(z^2 / n) - 1)), upper = mean(y) + 0.1, tolerance = 1e-5)
expect(sprintf('%s, upper = { m = %.17g }', normal, mean(y) - 0.1), wald, estimate = mean(y) - 0.1)

# Each family's expected information, by quadrature or summation of its squared score.
families <- list(
  list("life ~ gamma(p, q)", function(v, t) dgamma(v, t[1], t[2], log = TRUE), life, c(2, 1), 0),
  list("life ~ weibull(p, q)", function(v, t) dweibull(v, t[1], t[2], log = TRUE), life, c(2, 1), 0),
  list("life ~ lognormal(p, q)", function(v, t) dlnorm(v, t[1], t[2], log = TRUE), life, c(0, 1), 0),
  list("y ~ logistic(p, q)", function(v, t) dlogis(v, t[1], t[2], log = TRUE), y, c(0, 1), -Inf),
  list("y ~ cauchy(p, q)", function(v, t) dcauchy(v, t[1], t[2], log = TRUE), y, c(1, 1), -Inf),
  list("life / 8 ~ beta(p, q)", function(v, t) dbeta(v, t[1], t[2], log = TRUE), life / 8, c(2, 5), 0),
  list("life ~ exponential(p)", function(v, t) dexp(v, t, log = TRUE), life, 1, 0),
  list("life ~ chisq(p)", function(v, t) dchisq(v, t, log = TRUE), life, 2, 0),
  list("1 + life ~ pareto(p, 1)", function(v, t) log(t) - (t + 1) * log(v), 1 + life, 1, 1),
  list("count ~ geometric(p)", function(v, t) dgeom(v, t, log = TRUE), count, 0.4, NA),
  list("count ~ binomial(20, p)", function(v, t) dbinom(v, 20, t, log = TRUE), count, 0.1, NA),
  list("count ~ negbinomial(p, mu = q)", function(v, t) dnbinom(v, t[1], mu = t[2], log = TRUE), count, c(2, 2), NULL),
  list("y ~ t(p)", function(v, t) dt(v, t, log = TRUE), y, 2, NULL),
  list("life ~ f(p, 9)", function(v, t) df(v, t, 9, log = TRUE), life, 5, NULL))
df <- stats::df
slopes <- function(f, t) sapply(seq_along(t), function(j) { h <- 1e-3 * (seq_along(t) == j) * max(abs(t[j]), 0.1); (8 * (f(t + h) - f(t - h)) - f(t + 2 * h) + f(t - 2 * h)) / (12 * sum(h)) })
for (family in families) {
  density <- family[[2]]; t <- family[[4]]; total <- function(t) sum(density(family[[3]], t))
  start <- paste(c("p", "q")[seq_along(t)], "=", t, collapse = ", ")
  t <- suppressWarnings(nlminb(t, function(t) -total(t))$par)
  for (step in 1:3) { H <- as.matrix(slopes(function(t) slopes(total, t), t)); t <- t - solve(H, slopes(total, t)) }
  model <- sprintf('kind = "likelihood", formula = "%s", start = { %s }, target = [%s]', family[[1]], start, paste0('"', c("p", "q")[seq_along(t)], '"', collapse = ", "))
  expect(model, wald, estimate = t, se = sqrt(diag(solve(-H))), tolerance = 1e-6)
  from <- family[[5]]
  if (is.null(from)) next
  information <- outer(seq_along(t), seq_along(t), Vectorize(function(j, k) {
    term <- function(v) { s <- matrix(slopes(function(t) density(v, t), t), length(v)); ifelse(exp(density(v, t)) > 0, s[, j] * s[, k] * exp(density(v, t)), 0) }
    if (is.na(from)) sum(term(0:300)) else integrate(term, from, if (grepl("beta", family[[1]])) 1 else Inf, rel.tol = 1e-9)$value
  }))
  expect(paste0(model, ', information = "expected"'), wald, se = sqrt(diag(solve(n * information))), tolerance = 1e-6)
}
finish("own", D)
