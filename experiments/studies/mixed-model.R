library(nlme)

# The REML interval for the coefficient of d, with a random intercept for each group.
random_intercept <- function(data, level, params) {
  fit <- lme(y ~ d, random = ~ 1 | group, data = data)
  limits <- intervals(fit, level, which = "fixed")$fixed["d", ]
  se <- sqrt(vcov(fit)["d", "d"])
  list(lower = limits[["lower"]], upper = limits[["upper"]], estimate = limits[["est."]], se = se)
}
