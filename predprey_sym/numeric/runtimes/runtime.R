# The primitives of the kernels in R, where a comparison with NaN is NA and must count as false.

#: EPS
EPS <- .Machine$double.eps

#: HUGE
HUGE <- 1e200

#: EULER
EULER <- -digamma(1)

#: TERMS
TERMS <- 20

#: where
where <- function(condition, yes, no) {
  if (length(condition) == 1) return(if (isTRUE(condition)) yes else no)
  chosen <- which(condition)
  result <- rep_len(no, length(condition))
  result[chosen] <- rep_len(yes, length(condition))[chosen]
  result
}

#: some
some <- function(condition) any(condition, na.rm = TRUE)

#: negate
negate <- function(condition) is.na(condition) | !condition

#: list_sum
list_sum <- function(terms) Reduce(`+`, terms)

#: power
power <- function(base, exponent) base^exponent

#: erf
erf <- function(x) sign(x) * stats::pchisq(2 * x^2, 1)

#: erfc
erfc <- function(x) 2 * stats::pnorm(-sqrt(2) * x)

#: transform
transform <- function(series, table) drop(rep_len(series, nrow(table)) %*% table)

#: horner
horner <- function(coefficients, x) {
  result <- 0
  for (coefficient in rev(coefficients)) result <- result * x + coefficient
  result
}

#: checked_arguments
checked_arguments <- function(t, given) {
  known <- paste0(" The parameters are ", paste(PARAMETERS, collapse = ", "), ".")
  labels <- if (is.null(names(given))) rep("", length(given)) else names(given)
  reserved <- !labels %in% PARAMETERS & paste0(labels, "_") %in% PARAMETERS
  labels[reserved] <- paste0(labels[reserved], "_")
  names(given) <- labels
  unknown <- setdiff(labels, PARAMETERS)
  if (length(unknown)) stop("There is no parameter '", unknown[1], "'.", known, call. = FALSE)
  if (anyDuplicated(labels)) stop("The parameter ", labels[duplicated(labels)][1], " is given twice.", call. = FALSE)
  absent <- setdiff(PARAMETERS, labels)
  if (length(absent)) stop("No value for ", paste(absent, collapse = ", "), ".", known, call. = FALSE)
  arguments <- c(list(t = t), given)
  for (name in names(arguments)) {
    value <- arguments[[name]]
    if (!is.numeric(value) || !all(is.finite(value))) stop(name, " must be a finite real number.", call. = FALSE)
  }
  if (length(setdiff(lengths(arguments), 1)) > 1) {
    stop("Each argument must have length 1 or the same length as the others.", call. = FALSE)
  }
  arguments
}

#: evaluate
# The function's `count` results, computed for each distinct set of parameters in turn.
evaluate <- function(fun, t, given, count, unneeded = NULL) {
  given[setdiff(unneeded, names(given))] <- 1
  arguments <- checked_arguments(t, given)
  size <- c(setdiff(lengths(arguments), 1), 1)[1]
  varying <- arguments[-1][lengths(arguments[-1]) != 1]
  keys <- do.call(paste, c(list(character(size)), unname(lapply(varying, function(value) match(value, value)))))
  times <- rep_len(as.double(t), size)
  results <- rep(list(numeric(size)), count)
  for (places in split(seq_len(size), keys)) {
    p <- lapply(arguments[-1], function(value) as.double(value[min(places[1], length(value))]))
    describe <- function(names, faulty) {
      point <- c(list(t = times[places][which(faulty)[1]]), p)
      paste(names, "=", unlist(point[names]), collapse = ", ")
    }
    conditions <- suppressWarnings(c(parameter_conditions(p), time_conditions(times[places], p)))
    for (k in seq_along(RULES)) {
      if (some(negate(conditions[[k]]))) {
        found <- describe(RULES[[k]]$names, negate(conditions[[k]]))
        stop("Out of range: ", RULES[[k]]$text, " must hold, but ", found, ".", call. = FALSE)
      }
    }
    found <- suppressWarnings(fun(times[places], p))
    if (!is.list(found)) found <- list(found)
    for (k in seq_len(count)) {
      if (anyNA(found[[k]])) {
        stop("No reliable value at ", describe(names(arguments), is.na(found[[k]])), ": the model is undefined or ",
             "singular on the way to that time, or it takes too many steps to get there.", call. = FALSE)
      }
      results[[k]][places] <- found[[k]]
    }
  }
  shape <- Find(Negate(is.null), lapply(arguments[lengths(arguments) == size], dim))
  lapply(results, `dim<-`, shape)
}
