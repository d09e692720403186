# Times gamlss.dist's d, p and q on the rows in FOLDER/FAMILY.csv, and prints a line of JSON for each.
#   Rscript time_distributions.R FOLDER FAMILY
# Slow functions get fewer rows: the count grows tenfold until a call takes 20 ms or the file ends.
suppressMessages(library(gamlss.dist))
args <- commandArgs(TRUE)
data <- read.csv(file.path(args[1], paste0(args[2], ".csv")))
for (kind in c("d", "p", "q")) try({
  clock <- function(rows) {
    part <- data[seq_len(rows), ]
    values <- c(list(if (kind == "q") part$p else part$y), as.list(part[-(1:2)]))
    start <- Sys.time()
    result <<- suppressWarnings(do.call(paste0(kind, args[2]), values))
    as.numeric(Sys.time() - start, units = "secs")
  }
  rows <- 100
  replicate(3, clock(10))  # R compiles a function on its second call
  while ((seconds <- clock(rows)) < 0.02 && rows < nrow(data)) rows <- rows * 10
  if (seconds < 0.3) seconds <- min(seconds, clock(rows), clock(rows))
  cat(sprintf('{"kind": "%s", "rows": %d, "seconds": %.6f, "first": [%s]}\n', kind, rows, seconds,
              paste(ifelse(is.finite(result[1:20]), sprintf("%.15g", result[1:20]), "NaN"), collapse = ", ")))
})
