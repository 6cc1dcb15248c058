# Two-step feasible GLS for AR(1) errors, which keeps the first row.
prais_winsten <- function(data, params) {
  n <- nrow(data)
  x <- cbind(b0 = 1, b1 = data$x1, b2 = data$x2)
  u <- lm.fit(x, data$y)$residuals
  rho <- sum(u[-1] * u[-n]) / sum(u^2)
  whiten <- function(m) rbind(sqrt(1 - rho^2) * m[1, ], m[-1, , drop = FALSE] - rho * m[-n, , drop = FALSE])
  x <- whiten(x)
  fit <- lm.fit(x, drop(whiten(cbind(data$y))))
  list(estimate = fit$coefficients, vcov = sum(fit$residuals^2) / fit$df.residual * solve(crossprod(x)))
}
