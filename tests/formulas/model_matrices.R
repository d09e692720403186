# Writes model_matrices.json, the numbers that test_against_r.py compares with. Run it in this folder.
library(splines)
invisible(Sys.setlocale("LC_COLLATE", "C.UTF-8"))
icuSetCollate(locale = "en_US")
set.seed(1)
make <- function(n) data.frame(
  y = round(rexp(n) + 0.1, 2), x = round(runif(n, 1, 9), 2), z = round(rnorm(n), 2),
  k = sample(rep_len(c(2, 10, 1), n)), t = sample(rep_len(c("b", "Ab", "aa"), n)), l = sample(rep_len(c(TRUE, FALSE), n)),
  g = factor(sample(rep_len(c("m", "f"), n)), c("m", "f")), h = factor(sample(rep_len(c("u", "w", "v"), n)), c("w", "u", "v")),
  o = ordered(sample(rep_len(letters[5:1], n)), letters[5:1]), `a b` = round(runif(n), 2), check.names = FALSE)
train <- make(12)
new <- train[c(3, 8), ]
new$x <- c(0.5, 9.75)

formulas <- c(
  "y ~ 1", "y ~ .", "log(y) ~ . - o - t", "y ~ x + I(x^2) + `a b`", "y ~ g * h", "y ~ h:g", "y ~ 0 + g:h", "y ~ x:h + g - 1",
  "y ~ 0 + h + log(x):g", "y ~ h/x", "y ~ x %in% h + z", "y ~ (x + g + h)^2 - g:h", "y ~ g:x:h + x:h", "y ~ t + l", "y ~ 0 + l + t",
  "y ~ o", "y ~ ordered(k):z + z", "y ~ factor(k)", "y ~ factor(k, levels = c(10, 2, 1), labels = c('A', 'B', 'A'))",
  "y ~ relevel(h, ref = 'v') + relevel(factor(k), 2)", "y ~ interaction(g, l)", "y ~ interaction(g, l, sep = '_', lex.order = TRUE)",
  "y ~ cut(z, c(-Inf, -0.12345, 0.5, Inf))", "y ~ cut(k, c(1, 2, 10), right = FALSE, include.lowest = TRUE, labels = FALSE)",
  "y ~ ifelse(z > 0, 'up', 'down') + ifelse(l, x, -1)", "y ~ I(x > 5 & !l | t == 'b') + I(o >= 'c') + I(h %in% c('u', 'v'))",
  "y ~ poly(x, 3)", "y ~ poly(x, 1) + poly(z, degree = 2, raw = TRUE)", "y ~ poly(x, z, degree = 2)",
  "y ~ poly(x, 2):g:poly(z, 2)", "y ~ h * poly(x, 2)", "y ~ bs(x, df = 6)", "y ~ bs(x, knots = c(4, 6), degree = 1, intercept = TRUE)",
  "y ~ bs(log(x))", "y ~ ns(x, 4)", "y ~ ns(x)", "y ~ ns(x, knots = 5, intercept = TRUE, Boundary.knots = c(3, 7))",
  "y ~ ns(x, 3, Boundary.knots = c(2.5, 8))", "y ~ scale(x) + scale(z, center = FALSE)", "y ~ cbind(x, w = z) + cbind(k + 1, k^2)",
  "y ~ x + offset(log(x)) + offset(z)", "y ~ as.numeric(h) + as.integer(x) + as.numeric(as.character(factor(k)))",
  "y ~ I(-x^2 + 2^-z * 3 - x%%2 + x%/%2 / 1e-4) + I(2^k^0.5)", "y ~ log(x, 2) + log(base = 10, x) + sin(2 * pi * x/12) + round(x, 1)",
  "y ~ pmin(x, 5) + pmax(x, z, 2) + lgamma(x) + qlogis(x/10) + pnorm(z, sd = 2) + ceiling(z) + atanh(x/10)",
  "y ~ poly(x, 2L) + I(k %in% 1:2) + I(100000 * z + 123456 + 0.00012)")
# R evaluates these afresh on new data, so only the training rows compare.
unsafe <- c("y ~ cut(x, 3)", "y ~ I((x - mean(x))/sd(x)) + I(z/max(abs(z)) - var(z) + median(x))",
  "y ~ cut(x, quantile(x, seq(0, 1, length.out = 4)), include.lowest = TRUE)", "y ~ factor(rep(1:3, each = 4)) + poly(x, 2)[, 2]")
contrasts <- list(list(h = "contr.sum"), list(h = "contr.helmert"), list(h = "contr.SAS", g = "contr.sum"), list(h = "contr.poly"))

one <- function(text, contrast = NULL, predict = TRUE) {
  frame <- model.frame(as.formula(text), train)
  terms <- terms(frame)
  matrix <- model.matrix(terms, frame, contrast)
  offset <- model.offset(frame)
  if (predict) {
    frame <- suppressWarnings(model.frame(terms, new, xlev = .getXlevels(terms, frame)))
    matrix <- rbind(matrix, model.matrix(terms, frame, contrast))
  }
  jsonlite::toJSON(list(formula = jsonlite::unbox(text), contrasts = lapply(contrast, jsonlite::unbox),
    labels = attr(terms, "term.labels"), names = colnames(matrix), columns = unname(t(matrix)), offset = as.numeric(offset)), digits = I(10))
}
cases <- c(lapply(formulas, one), lapply(unsafe, one, predict = FALSE), lapply(contrasts, one, text = "y ~ g * h"))
table <- function(d) jsonlite::toJSON(d, dataframe = "columns", rownames = FALSE)
cat('{"train":', table(train), ',\n"new":', table(new), ',\n"cases":[\n', paste(cases, collapse = ",\n"), "\n]}\n",
  sep = "", file = "model_matrices.json")
