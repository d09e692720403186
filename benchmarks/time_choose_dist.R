# Write rent to a CSV file, time chooseDist() on it, and print the seconds and each family's AIC as a line of JSON.
# Usage: Rscript time_choose_dist.R FILE ROWS MU_FORMULA SIGMA_FORMULA
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(gamlss))
options(warn = -1)
rows <- head(gamlss.data::rent, as.integer(arguments[2]))
write.csv(rows, arguments[1], row.names = FALSE)
model <- eval(bquote(gamlss(
  .(as.formula(arguments[3])), sigma.formula = .(as.formula(arguments[4])), family = GA, data = rows, trace = FALSE
)))
invisible(capture.output(seconds <- system.time(found <- chooseDist(model, type = "realplus"))[["elapsed"]]))
aic <- ifelse(is.finite(found[, 1]), sprintf("%.6f", found[, 1]), "null")
cat(sprintf('{"seconds": %f, "aic": {%s}}\n', seconds, paste0('"', rownames(found), '": ', aic, collapse = ", ")))
