average <- function(data, params) {
  list(estimate = c(centre = mean(data$y)), se = c(centre = sd(data$y) / sqrt(nrow(data))))
}

draw <- function(n, params) list(y = rnorm(n))

random <- function(data, level, params) list(lower = -runif(1), upper = runif(1) + mean(data$y))

other <- function(data, level, params) {
  RNGkind("L'Ecuyer-CMRG")
  list(lower = -runif(1), upper = runif(1))
}

slow <- function(data, level, params) {
  Sys.sleep(0.005)
  random(data, level, params)
}

# Misbehaves in a sample whose first value is above 1.
awkward <- function(data, level, params) {
  cat("some chatter\n")
  if (data$y[1] > 1) {
    switch(params$fault,
      error = stop("no good"),
      warning = warning("take care"),
      crash = tools::pskill(Sys.getpid(), tools::SIGKILL),
      hang = Sys.sleep(600)
    )
  }
  list(lower = -1, upper = 1)
}

misshapen <- function(data, level, params) list(low = 1)

needy <- function(data, level, params) library(nosuchpackage)

stuck <- function(data, level, params) {
  writeLines(as.character(Sys.getpid()), params$path)
  repeat {}
}

reordered <- function(data, params) data.frame(estimate = c(b = 2, a = 1), se = c(2, 1))

arms <- function(n, params) list(arm = factor(c("drug", "placebo"), c("placebo", "drug")))

placebo_first <- function(data, level, params) list(lower = if (levels(data$arm)[1] == "placebo") -1 else 1, upper = 2)
