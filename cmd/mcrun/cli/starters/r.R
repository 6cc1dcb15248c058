# A model returns its estimates by name, and may add their standard errors.
trimmed_mean <- function(data, params) {
  y <- sort(data$y)
  n <- length(y)
  cut <- floor(n * params$trim)
  winsorised <- pmin(pmax(y, y[cut + 1]), y[n - cut])
  list(
    estimate = c(centre = mean(y, trim = params$trim)),
    se = c(centre = sd(winsorised) * sqrt(n) / (n - 2 * cut))
  )
}

# A method returns the limits of its interval.
student <- function(data, level, params) {
  test <- t.test(data$y, conf.level = level)
  list(lower = test$conf.int[1], upper = test$conf.int[2], estimate = mean(data$y))
}
