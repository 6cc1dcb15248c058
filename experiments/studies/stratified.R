# The effect on the treated, with the controls weighted by their fitted odds of treatment.
# The standard error is the sandwich that takes the weights as known.
weighted_effect <- function(data, params) {
  p <- glm.fit(cbind(1, data$x), data$d, family = binomial())$fitted.values
  w <- ifelse(data$d == 1, 1, p / (1 - p))
  x <- cbind(intercept = 1, effect = data$d)
  fit <- lm.wfit(x, data$y, w)
  influence <- (x * w * fit$residuals) %*% solve(crossprod(x, x * w))
  list(estimate = fit$coefficients, vcov = crossprod(influence))
}
