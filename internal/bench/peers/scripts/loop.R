# The experiment of lm.toml as a plain loop. Arguments: the path of lm.R, and the replications.
arguments <- commandArgs(trailingOnly = TRUE)
source(arguments[1])
covered <- 0
for (replication in seq_len(as.integer(arguments[2]))) {
  x <- rnorm(100)
  limits <- slope(data.frame(x, y = rnorm(100, x)), 0.95)
  covered <- covered + (limits$lower <= 1 && 1 <= limits$upper)
}
print(covered)
