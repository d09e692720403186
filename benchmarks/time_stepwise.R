# Times stepGAICAll.A on the Munich rents with default settings, and prints one line of JSON.
#   Rscript time_stepwise.R DATA.csv UPPER ROWS
# It writes the rows that it used to DATA.csv, for pygamlss to read.
args <- commandArgs(TRUE)
suppressMessages(library(gamlss))
d <- head(gamlss.data::rent, as.integer(args[3]))
write.csv(d, args[1], row.names = FALSE)
first <- gamlss(R ~ 1, family = GA, data = d, trace = FALSE)
scope <- list(lower = ~1, upper = as.formula(args[2]))
start <- Sys.time()
invisible(capture.output(m <- suppressWarnings(stepGAICAll.A(first, scope, trace = FALSE))))
seconds <- as.numeric(Sys.time() - start, units = "secs")
right <- function(what) paste(labels(terms(formula(m, what))), collapse = " + ")
cat(sprintf('{"seconds": %.4f, "GAIC": %.4f, "mu": "%s", "sigma": "%s"}\n', seconds, m$aic, right("mu"), right("sigma")))
