# Writes glm_from_r.json: simulated rows, and what R's glm() makes of them. Run it in this folder.
set.seed(1)
n <- 60
d <- data.frame(x = round(runif(n), 3), z = round(rnorm(n), 3), g = sample(c("a", "b", "c"), n, TRUE))
d$w <- sample(1:3, n, TRUE)
d$t <- sample(2:9, n, TRUE)
d$count <- rnbinom(n, 3, mu = d$t * exp(d$x))
d$hits <- rbinom(n, d$t, plogis(d$x - 0.5 * d$z - 1))
d$size <- round(rgamma(n, 6, 6) * (2 + 2 * d$x), 3)
d$yes <- ifelse(runif(n) < plogis(d$z), "yes", "no")
cases <- list(
  list("size ~ x + g", "gaussian", "identity", "w"),
  list("size ~ x + z", "gaussian", "log", NULL),
  list("size ~ 0 + x + z", "gaussian", "identity", NULL),
  list("count ~ x * g + offset(log(t))", "poisson", "log", "w"),
  list("count ~ x + t", "poisson", "sqrt", NULL),
  list("I(count + 2) ~ x + t", "poisson", "identity", NULL),
  list("count ~ 0 + g + offset(log(t))", "quasipoisson", "log", NULL),
  list("cbind(hits, t - hits) ~ x + z", "binomial", "probit", "w"),
  list("I(hits / t) ~ x + z", "binomial", "cloglog", "t"),
  list("factor(yes) ~ z + g", "binomial", "logit", NULL),
  list("I(yes == 'yes') ~ z", "binomial", "cauchit", "w"),
  list("I(hits / t) ~ poly(x, 2)", "quasibinomial", "logit", "t"),
  list("size ~ x + g", "Gamma", "inverse", "w"),
  list("size ~ x + z", "Gamma", "identity", NULL),
  list("size ~ x + g", "inverse.gaussian", "1/mu^2", "w"),
  list("size ~ x", "inverse.gaussian", "log", NULL),
  list("count ~ x + log(t)", "negative.binomial", "log", "w")
)
negative.binomial <- function(link) MASS::negative.binomial(3, link = make.link(link))
fits <- lapply(cases, function(case) {
  d$prior <- if (is.null(case[[4]])) 1 else d[[case[[4]]]]
  family <- do.call(case[[2]], list(link = case[[3]]))
  m <- glm(as.formula(case[[1]]), family, d, prior, control = list(epsilon = 1e-15, maxit = 200))
  s <- summary(m)
  known <- case[[2]] %in% c("poisson", "binomial")
  table <- anova(m, test = if (known) "Chisq" else "F")
  rows <- sapply(c("deviance", "pearson", "working", "response"), function(type) residuals(m, type))
  predicted <- predict(m, d[1:3, ], type = "response", se.fit = TRUE)
  list(
    formula = case[[1]], family = case[[2]], link = case[[3]], weights = case[[4]],
    table = unname(s$coefficients), anova = unname(as.matrix(table)[-1, , drop = FALSE]),
    numbers = c(m$deviance, m$null.deviance, m$df.residual, m$df.null, s$dispersion, AIC(m), BIC(m)),
    rows = unname(cbind(rows, hatvalues(m), cooks.distance(m), m$weights)[1:3, ]),
    predicted = unname(cbind(predicted$fit, predicted$se.fit))
  )
})
writeLines(jsonlite::toJSON(list(data = as.list(d), fits = fits), digits = I(9), na = "null", null = "null", auto_unbox = TRUE), "glm_from_r.json")
