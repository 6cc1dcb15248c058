# Writes the data and the expected values of variances_test.go. Run it in this folder, with sandwich, AER and gmm.
suppressMessages({library(sandwich); library(AER); library(gmm)})
set.seed(15)
g <- sample(rep(c(7, -2, 3.5, 40, 0, 11, 5, 9, 8), c(1, 1, 2, 4, 6, 8, 9, 12, 17))) # unequal and unsorted
n <- length(g)
shock <- rnorm(9)[factor(g)]
z1 <- rnorm(n); z2 <- rnorm(n); w <- rnorm(n); v <- rnorm(n)
x <- 0.6 * z1 + 0.5 * z2 + 0.5 * v
y <- exp(0.5 + 0.4 * x) + 0.5 * w + (0.4 * shock + 0.3 * v + 0.4 * rnorm(n)) * (1 + abs(x) / 2)
yes <- as.numeric(x + 0.5 * w + 0.5 * shock + rnorm(n) > 0)
sep <- as.numeric(seq_len(n) %in% which(yes == 1)[1:3]) # separates three rows
d <- round(data.frame(y, yes, x, w, z1, z2, g, half = as.numeric(g > 7), sep, one = as.numeric(seq_len(n) == 5)), 4)
write.csv(d, "variances.csv", row.names = FALSE, quote = FALSE)

clustered <- function(fit, by) vcovCL(fit, d[[by]], type = "HC1")
plain <- function(fit, k = length(na.omit(coef(fit)))) list(
  sample = sandwich(fit) * n / (n - 1), hc0 = sandwich(fit), hc1 = sandwich(fit) * n / (n - k),
  g = clustered(fit, "g"), half = clustered(fit, "half"))
all <- function(fit) c(plain(fit), list(hc2 = vcovHC(fit, "HC2"), hc3 = vcovHC(fit, "HC3")))

# A line has the standard errors of the second coefficient and of its ratio to the third, and the Wald statistic of both.
out <- file("variances.txt", "w")
report <- function(name, b, variances) for (kind in names(variances)) {
  V <- variances[[kind]][2:3, 2:3]
  slope <- c(1 / b[3], -b[2] / b[3]^2)
  J <- rbind(c(1, 0), slope); gap <- c(b[2], b[2] / b[3])
  wald <- if (kind == "half") NaN else gap %*% solve(J %*% V %*% t(J), gap)
  cat(name, kind, sprintf("%.10g", c(sqrt(V[1, 1]), sqrt(slope %*% V %*% slope), wald)), file = out)
  cat("\n", file = out)
}
binary <- function(formula, link, data = d) {
  fit <- glm(formula, binomial(link), data, epsilon = 1e-15, maxit = 200)
  glm(formula, binomial(link), data, start = coef(fit), epsilon = 1e-15) # so that the weights are the estimates'
}
for (link in c("logit", "probit")) {
  fit <- binary(yes ~ x + w, link)
  report(link, coef(fit), all(fit))
}

# Separated rows add nothing. They count in n, and their regressor does not count in k.
rest <- d[d$sep == 0, ]
fit <- binary(yes ~ x + w, "logit", rest)
report("separated", coef(fit), list(hc0 = sandwich(fit), hc1 = sandwich(fit) * n / (n - 3), hc3 = vcovHC(fit, "HC3"),
  g = vcovCL(fit, rest$g, type = "HC0", cadjust = FALSE) * 9 / 8 * (n - 1) / (n - 3)))

# nls has no hatvalues, so those are of its Gauss-Newton regression.
curve <- deriv(~ exp(a + b * x) + c * w, c("a", "b", "c"), function(a, b, c, x, w) NULL)
fit <- nls(y ~ curve(a, b, c, x, w), d, list(a = 0.5, b = 0.4, c = 0.5), nls.control(tol = 1e-8))
report("nls", coef(fit), c(plain(fit), all(lm(c(resid(fit)) ~ 0 + fit$m$gradient()))[c("hc2", "hc3")]))

fit <- ivreg(y ~ x + w | z1 + z2 + w, data = d)
report("2sls", coef(fit), all(fit))

# A dummy for one row takes that row out.
dummy <- ivreg(y ~ x + w | z1 + z2 + w, data = d[d$one == 0, ])
report("dummy", coef(dummy), list(hc0 = sandwich(dummy), hc2 = vcovHC(dummy, "HC2"), hc3 = vcovHC(dummy, "HC3")))

Z <- cbind(1, d$z1, d$z2, d$w)
for (weight in c("identity", "two-step")) {
  W <- if (weight == "identity") diag(4) else solve(cov(Z * resid(fit)))
  step <- gmm(y ~ x + w, ~ z1 + z2 + w, data = d, weightsMatrix = W, vcov = "MDS")
  report(weight, coef(step), plain(step))
}

# Poisson regression is GMM with the regressors as instruments.
fit <- glm(abs(y) ~ x + w, quasipoisson, d, epsilon = 1e-15)
fit <- glm(abs(y) ~ x + w, quasipoisson, d, start = coef(fit))
report("poisson", coef(fit), all(fit))

# Means are regressions on a constant, so k is 1.
fit <- lm(cbind(x, y, yes) ~ 1, d)
means <- list(sample = vcov(fit), hc0 = sandwich(fit), hc1 = vcov(fit))
for (by in c("g", "half")) means[[by]] <- vcovCL(fit, d[[by]], type = "HC0")
report("means", c(coef(fit)), means)

# The LM statistic for a second coefficient of 0.3 is its t statistic in the artificial regression at the restricted fit.
score <- function(name, r, X) {
  fit <- lm(r ~ 0 + X)
  V <- all(fit)
  for (kind in names(V)) cat(name, kind, sprintf("%.10g\n", coef(fit)[2] / sqrt(V[[kind]][2, 2])), file = out)
}
for (link in c("logit", "probit")) {
  fit <- binary(yes ~ w + offset(0.3 * x), link)
  score(paste0("lm-", link), resid(fit, "pearson"), sqrt(fit$weights) * cbind(1, d$x, d$w))
}
fit <- lm(y ~ 0 + exp(0.3 * x) + w, d)
score("lm-nls", resid(fit), cbind(exp(0.3 * d$x), coef(fit)[1] * d$x * exp(0.3 * d$x), d$w))
close(out)
