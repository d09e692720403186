# Rscript time_mcmc.R data FILE            writes abdom as CSV
# Rscript time_mcmc.R time FILE OUT N SEED times four chains of lmls::mcmc, writes their draws, and prints the seconds
arguments <- commandArgs(TRUE)
if (arguments[1] == "data") {
  write.csv(gamlss.data::abdom, arguments[2], row.names = FALSE)
  quit()
}
model <- lmls::lmls(y ~ poly(x, 2), ~x, data = read.csv(arguments[2]), light = FALSE)
count <- as.integer(arguments[4])
set.seed(as.integer(arguments[5]))
invisible(lmls::mcmc(model, 50, 50))  # R compiles a function on its first calls
seconds <- system.time(chains <- lapply(1:4, function(chain) lmls::mcmc(model, count, count)$mcmc))[["elapsed"]]
write.csv(do.call(rbind, lapply(chains, function(x) cbind(x$location, x$scale))), arguments[3], row.names = FALSE)
cat(seconds, "\n")
