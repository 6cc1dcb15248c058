source("common.R")
suppressMessages({library(sandwich); library(clubSandwich); library(estimatr); library(plm); library(AER)})
set.seed(18)
# An unbalanced panel with two singletons. Regions hold whole firms, so their effects are collinear with the firms'.
D <- expand.grid(year = 1:7, firm = 1:14)
D <- rbind(D[runif(nrow(D)) < 0.75, ], data.frame(year = c(2, 5), firm = 15:16))
n <- nrow(D); draw <- function(sd = 1) round(rnorm(n, 0, sd), 3)
D$region <- (D$firm - 1) %/% 2 + 1; D$kind <- sample(c("a", "b", "c"), n, TRUE); D$w <- round(runif(n, 0.3, 3), 2)
D$z1 <- draw(); D$z2 <- draw(); D$z3 <- draw(); D$c <- draw() + D$firm / 8; u <- draw()
D$x <- round(0.6 * D$z1 + 0.4 * D$z2 + 0.5 * u + draw() + D$year / 5, 3)
D$y <- round(D$x + D$c / 2 + D$firm / 4 + (D$kind == "b") + u * (1 + abs(D$c) / 2), 3)
model <- function(formula, more = "", target = '"coef(x)"', kind = "ols")
  sprintf('kind = "%s", formula = "%s", target = %s%s', kind, formula, target, more)
se <- function(V) sqrt(V["x", "x"])
both <- '["coef(x)", "coef(c)"]'

# Factors and interactions.
m <- lm(y ~ x * kind + factor(year) + x:c, D)
expect(model("y ~ x * kind + factor(year) + x:c"), wald, estimate = coef(m)["x"], se = se(vcov(m)))
expect(model("y ~ x * kind + factor(year) + x:c", target = "'coef(kind == \"b\")'"), wald, estimate = coef(m)["kindb"])

# Absorbed effects are dummies to R. Each variance, with and without weights.
for (effects in c("", "firm", "firm + year", "firm + year + region", "year + kind + firm")) for (weighted in c(FALSE, TRUE)) {
  dummies <- if (effects == "") "" else paste0(" + ", gsub("(\\w+)", "factor(\\1)", effects))
  formula <- paste0("y ~ x + c", if (effects != "") " | ", effects)
  D$weight <- if (weighted) D$w else 1
  m <- lm(as.formula(paste("y ~ x + c", dummies)), D, weights = weight)
  keys <- function(more) paste0(if (weighted) ', weights = "w"', more)
  expect(model(formula, keys("")), 'test kind = "wald", critical = "t", null = 0.8',
    p_value = 2 * pt(-abs(coef(m)["x"] - 0.8) / se(vcov(m)), df.residual(m)))
  expect(model(formula, keys(', variance = "hc1"')), wald, estimate = coef(m)["x"], se = se(suppressWarnings(vcovHC(m, "HC1"))))
  by <- function(variance, cluster = '"firm"') keys(sprintf(', variance = "%s", cluster = %s', variance, cluster))
  expect(model(formula, paste0(by("cluster"), if (effects != "") ", count_nested = true")), wald, se = se(vcovCL(m, ~firm, type = "HC1")))
  expect(model(formula, by("cr0")), wald, se = se(vcovCR(m, D$firm, "CR0")))
  expect(model(formula, by("cr1")), wald, se = se(vcovCR(m, D$firm, "CR1")))
  expect(model(formula, by("cr0", '["firm", "year"]')), wald, se = se(vcovCL(m, ~firm + year, type = "HC0", cadjust = FALSE)))
  for (cluster in c("firm", "region", "year")) {
    quoted <- sprintf('"%s"', cluster)
    test <- coef_test(m, vcovCR(m, D[[cluster]], "CR2"), coefs = "x")
    expect(model(formula, by("cr2", quoted)), 'test kind = "wald", critical = "bell-mccaffrey", null = 0', p_value = test$p_Satt, tolerance = 1e-7)
    expect(model(formula, by("cr2", quoted)), 'method kind = "wald", critical = "bell-mccaffrey"', se = test$SE, df = test$df_Satt)
    joint <- Wald_test(m, constrain_zero(c("x", "c")), vcovCR(m, D[[cluster]], "CR2"), test = "HTZ")
    expect(model(formula, by("cr2", quoted), both), 'test kind = "wald", joint = true, critical = "hotelling", null = 0', p_value = joint$p_val, tolerance = 1e-7)
    without <- sapply(unique(D[[cluster]]), function(g) coef(update(m, data = D[D[[cluster]] != g, ]))["x"])
    expect(model(formula, by("cr3", quoted)), wald, se = sqrt(sum((without - coef(m)["x"])^2)))
  }
}
robust <- lm_robust(y ~ x + c, D, clusters = region, fixed_effects = ~firm, se_type = "CR2")
expect(model("y ~ x + c | firm", ', variance = "cr2", cluster = "region"'), 'method kind = "wald", critical = "bell-mccaffrey"',
  lower = robust$conf.low["x"], upper = robust$conf.high["x"])
m <- lm(y ~ x + c, D)
expect(model("y ~ x + c", ', variance = "cluster", cluster = ["firm", "year"]'), wald, se = se(vcovCL(m, ~firm + year, type = "HC1")))
m <- plm(y ~ x + c, D, index = c("firm", "year"), effect = "twoways")
expect(model("y ~ x + c | firm + year"), wald, estimate = coef(m)["x"], se = se(vcov(m)))
m <- pmg(y ~ x + c, D, index = c("year", "firm"))
expect(model("y ~ x + c", ', variance = "fama-macbeth", cluster = "year"'), wald, estimate = coef(m)["x"], se = se(vcov(m)))

# Instruments.
iv <- function(formula, more = "") model(formula, paste0(', instruments = ["z1", "z2", "z3", "c"]', more), kind = "iv")
for (effects in c("", "firm + year")) for (weighted in c(FALSE, TRUE)) {
  dummies <- if (effects == "") "" else " + factor(firm) + factor(year)"
  formula <- paste0("y ~ x + c", if (effects != "") " | ", effects)
  D$weight <- if (weighted) D$w else 1; keys <- function(more = "") paste0(if (weighted) ', weights = "w"', more)
  f <- function(text) as.formula(gsub("#", dummies, text))
  m <- ivreg(f("y ~ x + c # | z1 + z2 + z3 + c #"), data = D, weights = weight)
  expect(iv(formula, keys()), wald, estimate = coef(m)["x"], se = se(vcov(m)))
  expect(iv(formula, keys(', variance = "hc1"')), wald, se = se(sandwich(m, adjust = TRUE)))
  expect(iv(formula, keys(', variance = "cr0", cluster = "firm"')), wald, se = se(vcovCL(m, D$firm, type = "HC0", cadjust = FALSE)))
  excluded <- function(left) anova(lm(f(paste(left, "~ c #")), D, weights = weight), lm(f(paste(left, "~ z1 + z2 + z3 + c #")), D, weights = weight))
  expect(iv(formula, keys()), 'test kind = "first-stage"', p_value = excluded("x")[2, "Pr(>F)"])
  expect(iv(formula, keys()), 'test kind = "anderson-rubin", null = 0.5', p_value = excluded("I(y - 0.5 * x)")[2, "Pr(>F)"])
  limit <- function(range) uniroot(function(b) excluded(sprintf("I(y - %.17g * x)", b))[2, "Pr(>F)"] - 0.05, range, tol = 1e-13)$root
  expect(iv(formula, keys()), 'method kind = "projection", from = "anderson-rubin"', lower = limit(coef(m)["x"] - c(5, 0)), upper = limit(coef(m)["x"] + c(0, 5)))
  # The k-class, Kleibergen's statistic and Moreira's, from their definitions.
  off <- function(right, A) lm.fit(model.matrix(f(right), D) * sqrt(D$weight), A * sqrt(D$weight))
  Y <- cbind(D$y, D$x); long <- off("~ z1 + z2 + z3 + c #", Y)
  total <- crossprod(off("~ c #", Y)$residuals); within <- crossprod(long$residuals); explained <- total - within
  kappa <- min(eigen(solve(within, total))$values); freedom <- long$df.residual
  for (estimator in c("liml", "fuller")) {
    A <- total - (kappa - (estimator == "fuller") / freedom) * within; b <- c(1, -A[1, 2] / A[2, 2])
    expect(iv(formula, keys(sprintf(', estimator = "%s"', estimator))), wald, estimate = -b[2], se = sqrt(b %*% total %*% b / (freedom + 2) / A[2, 2]))
  }
  b <- c(1, -0.5); a <- solve(within, c(0.5, 1)); s2 <- b %*% within %*% b / freedom
  expect(iv(formula, keys()), 'test kind = "klm", null = 0.5', statistic = (a %*% explained %*% b)^2 / (a %*% explained %*% a) / s2)
  expect(iv(formula, keys()), 'test kind = "clr", null = 0.5', statistic = b %*% explained %*% b / s2 - freedom * (kappa - 1))
}
m <- ivreg(y ~ x + c | z1 + z2 + z3 + c, data = D)
expect(iv("y ~ x + c", ', variance = "hc3"'), wald, se = se(vcovHC(m, "HC3")))
robust <- iv_robust(y ~ x + c | z1 + z2 + z3 + c, D, clusters = firm, se_type = "CR2")
expect(iv("y ~ x + c", ', variance = "cr2", cluster = "firm"'), wald, se = robust$std.error["x"])
# Continuously updated GMM, by direct search, which has half the digits.
objective <- function(b) { g <- as.matrix(D[c("z1", "z2", "z3")]) * (D$y - b * D$x); colMeans(g) %*% solve(cov(g), colMeans(g)) }
expect('kind = "gmm", residual = "y - b * x", instruments = ["z1", "z2", "z3"], weight = "continuous", target = "b"', wald,
  estimate = optimize(objective, c(-1, 3), tol = 1e-12)$minimum, tolerance = 1e-6)
D$weight <- NULL
finish("regression", D)
