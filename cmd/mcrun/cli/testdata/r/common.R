# Each script here writes a data file, and a table of what mcrun interval must give on it: Rscript own.R
rows <- c()
# expect(model, rule, column = values, ...) adds a line for each column. A rule starts with "method" or "test".
expect <- function(model, rule, ..., tolerance = 1e-8) {
  values <- list(...)
  for (column in names(values)) {
    numbers <- paste(format(as.numeric(values[[column]]), digits = 17, trim = TRUE), collapse = " ")
    rows <<- c(rows, paste(model, rule, column, tolerance, numbers, sep = "\t"))
  }
}
finish <- function(name, data) {
  write.csv(data, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)
  writeLines(rows, paste0(name, ".tsv"))
}
wald <- 'method kind = "wald"'
z <- qnorm(0.975)
