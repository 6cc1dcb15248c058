# mcrun's side of an R interpreter. The messages are described in wire.go.
function(requests) {
  replies <- file("/dev/fd/4", "wb", raw = TRUE)
  files <- new.env()
  functions <- list()
  columns <- levels <- held <- NULL
  numbers <- texts <- NULL       # of the request
  at <- left <- 0                # the place in it, and the calls still to make
  out <- list()                  # the reply's numbers and texts, by call
  notes <- list()
  warned <- trace <- character()
  verbose <- ordered <- FALSE

  answer <- function(status, sizes = NULL, values = NULL, words = NULL) {
    out[[length(out) + 1L]] <<- c(status, length(warned), length(sizes) / 3, sizes, values)
    notes[[length(notes) + 1L]] <<- c(warned, words)
    warned <<- trace <<- character()
  }

  send <- function() {
    if (verbose) flush(stdout())
    values <- as.double(unlist(out, use.names = FALSE))
    bytes <- writeBin(enc2utf8(as.character(unlist(notes))), raw(), useBytes = TRUE)
    writeBin(c(writeBin(c(length(values), length(bytes), values), raw()), bytes), replies)
    flush(replies)
    out <<- notes <<- list()
  }

  receive <- function() {
    sizes <- readBin(requests, 0, 3L)
    if (length(sizes) < 3L) quit("no", 0, FALSE)
    numbers <<- readBin(requests, 0, sizes[1L])
    if (sizes[2L] > 0) {
      texts <<- readBin(readBin(requests, "raw", sizes[2L]), "", sizes[3L])
      Encoding(texts) <<- "UTF-8"
    }
  }

  load <- function(name, source, folder) {
    if (dir.exists(folder)) setwd(folder)
    reseed(1L)
    lines <- strsplit(source, "\r?\n")[[1L]]
    own <- new.env(parent = globalenv())
    eval(parse(text = lines, srcfile = srcfilecopy(name, lines), keep.source = TRUE, encoding = "UTF-8"), own)
    own
  }

  define <- function() {
    if (is.null(files[[texts[1L]]])) files[[texts[1L]]] <- load(texts[1L], texts[2L], texts[3L])
    own <- files[[texts[1L]]]
    f <- get0(texts[4L], own, "function", inherits = FALSE)
    if (is.null(f)) return(answer(3, words = c(paste(lsf.str(own), collapse = "\n"), "")))
    params <- list()
    i <- 6
    j <- 5
    for (p in seq_len(numbers[5L])) {
      kind <- numbers[i]
      rows <- numbers[i + 1]
      size <- numbers[i + 2]
      value <- if (kind == 3) texts[j + 1 + seq_len(size)] else numbers[i + 2 + seq_len(size)]
      if (kind == 2) value <- value != 0
      params[[texts[j + 1]]] <- if (rows > 0) matrix(value, rows, byrow = TRUE) else value
      i <- i + 3 + (kind != 3) * size
      j <- j + 1 + (kind == 3) * size
    }
    functions[[numbers[2L]]] <<- list(f = f, role = numbers[3L], params = params, fields = strsplit(texts[5L], " ")[[1L]])
    answer(0)
  }

  describe <- function() {
    ordered <<- numbers[2L] != 0
    counts <- numbers[-(1:2)]
    columns <<- texts[seq_along(counts)]
    ends <- length(counts) + cumsum(counts)
    levels <<- lapply(seq_along(counts), function(j) texts[ends[j] - counts[j] + seq_len(counts[j])])
    answer(0)
  }

  versions <- function() {
    loaded <- Filter(function(p) !identical(packageDescription(p, fields = "Priority"), "base"), loadedNamespaces())
    lines <- c(paste("R", getRversion()), sprintf("R: %s %s", loaded, vapply(loaded, getNamespaceVersion, "")))
    answer(0, c(0, length(lines), 0), words = c("versions", lines))
  }

  frame <- function(data, rows) {
    attributes(data) <- list(names = columns, class = "data.frame", row.names = c(NA, -as.integer(rows)))
    data
  }

  hold <- function(rows) {
    held <<- vector("list", length(columns))
    for (j in seq_along(columns)) {
      x <- numbers[(at + 1):(at + rows)]
      if (length(levels[[j]])) {
        x <- levels[[j]][x]
        x <- factor(x, if (ordered) levels[[j]] else sort(setdiff(levels[[j]], ""), method = "radix"))
      }
      held[[j]] <<- x
      at <<- at + rows
    }
    held <<- frame(held, rows)
  }

  pick <- function(rows) {
    index <- numbers[(at + 1):(at + rows)] + 1
    data <- unclass(held)
    for (j in seq_along(data)) data[[j]] <- data[[j]][index]
    at <<- at + rows
    cluster <- numbers[6L] + 1
    if (cluster > 0) {
      labels <- numbers[(at + 1):(at + rows)] + 1
      data[[cluster]] <- if (is.factor(data[[cluster]])) factor(labels) else labels
      at <<- at + rows
    }
    frame(data, rows)
  }

  labelsOf <- function(x) {
    if (!is.matrix(x)) return(names(x))
    if (nrow(x) == 1L || !is.character(rownames(x)) && ncol(x) == nrow(x)) colnames(x) else rownames(x)
  }

  # A function may have chosen another generator, which must not reach the next call.
  reseed <- function(seed) {
    set.seed(seed)
    usual <- 10403L
    if (.GlobalEnv$.Random.seed[1L] != usual) set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  }

  # The usual result is a list of single numbers with no names, which needs no loop.
  report <- function(result, fields) {
    given <- names(result)
    if (length(given) && is.list(result) && !is.object(result)) {
      values <- c(result, recursive = TRUE)
      if (is.double(values) && identical(names(values), given) && !anyNA(match(given, fields))) {
        return(answer(0, rep.int(c(1, 0, 0), length(given)), values, given))
      }
    }
    reportFields(result, fields)
  }

  reportFields <- function(result, fields) {
    if (is.matrix(result)) result <- as.data.frame(result)
    given <- names(result)
    if (is.null(given)) return(answer(4, words = c(class(result)[1L], "")))
    sizes <- values <- words <- NULL
    rows <- if (length(fields) && is.character(attr(result, "row.names"))) row.names(result)
    for (i in seq_along(given)) {
      x <- result[[i]]
      if (is.null(x)) next
      if (length(fields) && !any(fields == given[i])) x <- numeric()
      if (is.list(x)) x <- if (is.data.frame(x) && nrow(x) > 1L) as.matrix(x) else unlist(x)
      if (is.character(x)) x <- factor(x)
      if (isS4(x)) x <- as.matrix(x)
      isText <- is.factor(x)
      labels <- if (isText) base::levels(x) else if (length(rows) && !is.matrix(x)) rows else labelsOf(x)
      sizes <- c(sizes, length(x), length(labels), isText)
      values <- c(values, as.double(x))
      words <- c(words, given[i], labels)
    }
    answer(0, sizes, values, words)
  }

  call <- function() {
    left <<- left - 1
    part <- functions[[numbers[2L]]]
    seed <- numbers[at + 1]
    rows <- numbers[at + 2]
    at <<- at + 2
    data <- if (rows > 0) pick(rows) else held
    params <- part$params
    if (!is.na(numbers[5L])) params$null <- numbers[5L]
    f <- part$f
    n <- level <- numbers[4L]
    reseed(seed)
    result <- switch(part$role, f(n, params), f(data, params), f(data, level, params), f(data, params))
    report(result, part$fields)
  }

  begin <- function() {
    verbose <<- numbers[3L] != 0
    at <<- 8
    if (numbers[7L] > 0) hold(numbers[7L])
    left <<- numbers[8L]
  }

  serve <- function() repeat {
    if (left > 0) {
      call()
    } else {
      if (length(out)) send()
      receive()
      switch(numbers[1L], define(), describe(), begin(), versions())
    }
  }

  warn <- function(w) {
    if (length(warned) < 10L) warned <<- unique(c(warned, conditionMessage(w)[1L]))
    tryInvokeRestart("muffleWarning")
  }

  # The calls from the script's function down, with their lines.
  traceback <- function(e) {
    calls <- sys.calls()
    names <- vapply(calls, function(x) deparse(x[[1L]])[1L], "")
    first <- match("f", names, length(calls))
    calls <- calls[first:max(first, match(".handleSimpleError", names, length(calls)) - 1L)]
    trace <<- vapply(calls, function(x) {
      place <- attr(x, "srcref")
      line <- if (!is.null(place)) sprintf("%s:%d: ", attr(place, "srcfile")$filename, place[1L])
      paste0("  ", line, deparse(x, 100L, nlines = 1L))
    }, "")
  }

  fail <- function(e) {
    if (inherits(e, "packageNotFoundError")) return(answer(2, words = c(e$package[1L], "")))
    text <- conditionMessage(e)[1L]
    answer(1, words = c(text, paste(c(paste("Error:", text), trace), collapse = "\n")))
  }

  answer(0)
  repeat tryCatch(withCallingHandlers(serve(), warning = warn, error = function(e) if (verbose) traceback(e)), error = fail)
}
