# The design of panel.toml with lm and clubSandwich: Rscript panel_cr2.R
suppressMessages(library(clubSandwich))
unit <- factor(rep(1:50, each = 20)); period <- factor(rep(1:20, 50))
covers <- function() {
  effect <- rnorm(50)[unit] + rnorm(20)[period]
  x <- effect + rnorm(1000); y <- x + effect + rnorm(1000)
  limits <- conf_int(lm(y ~ x + unit + period), vcov = "CR2", cluster = unit, coefs = "x")
  limits$CI_L < 1 && 1 < limits$CI_U
}
invisible(covers())
seconds <- system.time(share <- mean(replicate(10, covers())))
cat(sprintf("accepts %.2f, %.1f us of CPU a replication\n", share, 1e5 * sum(seconds[1:2])))
