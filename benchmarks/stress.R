# Fits each case of a file of JSON lines with gamlss, and prints a line of JSON for each. See stress.py.
suppressMessages(library(gamlss))
for (line in readLines(commandArgs(TRUE)[1])) {
  case <- jsonlite::fromJSON(line)
  d <- as.data.frame(case$data)
  arguments <- setNames(lapply(case$formulas, as.formula), sub("^mu.", "", paste0(names(case$formulas), ".formula")))
  for (name in names(case$fixed)) arguments[[paste0(name, ".start")]] <- case$fixed[[name]]
  fit <- function(cycles) {
    setTimeLimit(elapsed = 60, transient = TRUE)
    on.exit(setTimeLimit())
    settings <- list(family = as.name(case$family), data = quote(d), n.cyc = cycles, trace = FALSE)
    tryCatch(suppressWarnings(do.call(gamlss, c(arguments, settings))), error = function(e) NULL)
  }
  short <- fit(20)
  long <- if (is.null(short) || short$converged) short else fit(200)
  cat(jsonlite::toJSON(list(
    case = case$case, r_error = is.null(short), r_converged = isTRUE(short$converged),
    r_converged_long = isTRUE(long$converged), r_deviance_long = if (is.null(long)) NA else long$G.deviance
  ), auto_unbox = TRUE, digits = NA, na = "null"), "\n")
}
