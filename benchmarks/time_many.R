# Times a loop of gamlss() over the columns y0, y1, ..., and prints one line of JSON.
#   Rscript time_many.R DATA.csv FAMILY MU_FORMULA SIGMA_FORMULA
args <- commandArgs(TRUE)
suppressMessages(library(gamlss))
all <- read.csv(args[1], stringsAsFactors = TRUE)
is_response <- grepl("^y[0-9]+$", names(all))
mu <- as.formula(args[3]); sigma <- as.formula(args[4]); d <- all[!is_response]
fit <- function(y) {
  d$y <- y
  tryCatch(suppressWarnings(deviance(gamlss(mu, sigma, family = args[2], data = d, trace = FALSE))), error = function(e) NA)
}
seconds <- system.time(deviances <- vapply(all[is_response], fit, 0))[["elapsed"]] / sum(is_response)
cat(sprintf('{"seconds": %.5f, "deviances": [%s]}\n', seconds, paste(ifelse(is.na(deviances), "null", deviances), collapse = ", ")))
