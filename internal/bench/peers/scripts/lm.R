slope <- function(data, level, params) {
  limits <- confint(lm(y ~ x, data), "x", level)
  list(lower = limits[1], upper = limits[2])
}

empty <- function(data, level, params) list(lower = 0, upper = 2)
