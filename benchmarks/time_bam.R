# Times mgcv's bam(), and prints one line of JSON. Reading the file is not timed.
#   Rscript time_bam.R DATA.csv FAMILY FORMULA DISCRETE
args <- commandArgs(TRUE)
suppressMessages(library(mgcv))
d <- read.csv(args[1])
clock <- function() {
  start <- Sys.time()
  m <<- bam(as.formula(args[3]), family = args[2], data = d, discrete = as.logical(args[4]))
  as.numeric(Sys.time() - start, units = "secs")
}
seconds <- clock()
if (seconds < 5) seconds <- median(c(seconds, replicate(2, clock())))
cat(sprintf('{"seconds": %.5f, "deviance": %.3f, "edf": %.3f}\n', seconds, deviance(m), sum(m$edf)))
