# Writes stepwise_from_r.json: simulated data, and R's tables and paths for them.  Rscript stepwise_from_r.R
suppressMessages(library(gamlss))
set.seed(11)
n <- 200
d <- data.frame(a = runif(n), b = rnorm(n), c = rnorm(n), e = runif(n, 1, 3))
d <- transform(round(d, 3), g = sample(c("p", "q", "r"), n, TRUE), id = sample(letters[1:10], n, TRUE), w = sample(3, n, TRUE))
d$y <- with(d, round(rGA(n, exp(sin(5 * a) + 0.3 * b * (g == "q") + match(id, letters) / 15), exp(-1.2 + 0.3 * c)), 3))
d$t <- with(d, round(rTF(n, 2 * a + b, exp(0.4 * c), 4), 3))
d$s <- with(d, round(rJSU(n, a + b, exp(0.3 * c), 2 * (a - 0.5), 1.5), 3))
d$count <- with(d, rNBI(n, e * exp(a + 0.3 * b + 0.4 * (g == "r")), 0.3))
d$hit <- with(d, rbinom(n, 5, plogis(b - a)))
d[c("g", "id")] <- lapply(d[c("g", "id")], factor)
old <- d[1:130, ]; new <- d[131:200, ]
tight <- gamlss.control(c.crit = 1e-7, n.cyc = 500, trace = FALSE)

ga <- gamlss(y ~ a + b * g + c, ~ c + a, family = GA, data = d, weights = w, control = tight)
ga0 <- gamlss(y ~ 1, family = GA, data = d, control = tight)
po <- gamlss(count ~ offset(log(e)), family = PO, data = d, control = tight)
nb <- gamlss(count ~ a + b + c + g + offset(log(e)), family = NBI, data = d, control = tight)
bb <- gamlss(cbind(hit, 5 - hit) ~ c, family = BI, data = d, control = tight)
tf <- gamlss(t ~ 1, family = TF, data = d, control = tight)
held <- gamlss(t ~ 1, family = TF, data = d, nu.start = 4, nu.fix = TRUE, control = tight)
jsu <- gamlss(s ~ 1, family = JSU, data = d, control = tight)
part <- gamlss(t ~ a + c + g, data = old, control = tight)
glms <- list(
  gaussian = glm(t ~ a + b + g, data = d, weights = w), Gamma = glm(y ~ a + b + g, Gamma("log"), d),
  poisson = glm(count ~ a + b + g + offset(log(e)), poisson, d), quasipoisson = glm(count ~ a + b + g, quasipoisson, d),
  binomial = glm(cbind(hit, 5 - hit) ~ a + b + g, binomial, d)
)
glms <- lapply(glms, function(m) update(m, control = glm.control(1e-13, 100)))

text <- function(x) paste0("[", paste(if (is.numeric(x)) ifelse(is.na(x), "null", sprintf("%.10g", x)) else sprintf('"%s"', x), collapse = ", "), "]")
object <- function(x, gap = " ") paste0("{", paste0('"', names(x), '": ', x, collapse = paste0(",", gap)), "}")
frame <- function(x) object(c(rows = text(rownames(x)), sapply(as.data.frame(x), text)))
path <- function(x) object(sapply(as.data.frame(x$anova), text))
chosen <- function(m, p) text(if (m[[paste0(p, ".df")]] > 0) labels(terms(formula(m, p), data = d)) else character())
found <- function(m) object(c(sapply(m$parameters, chosen, m = m), aic = text(m$aic)))
# With an offset, add1.glm gives a score statistic of 0, in conflict with anova.glm. So that one is taken from anova.
glm_additions <- function(m, test) {
  table <- add1(m, ~ . + c + b:g, test = test, k = 3)
  if (test == "Rao" && !is.null(m$offset)) for (term in rownames(table)[-1])
    table[term, 4:5] <- anova(m, update(m, paste("~ . +", term)), test = "Rao")[2, 5:6]
  table
}
invisible(capture.output(out <- suppressWarnings(c(
  data = object(sapply(d, text), "\n  "),
  drop1 = frame(drop1(ga)), drop1_sigma = frame(drop1(ga, what = "sigma", k = 3)),
  add1 = frame(add1(ga, ~ .^2)), drop1All = frame(drop1All(ga)), add1All = frame(add1All(nb, ~ . + e + w)),
  drop1TGD = frame(drop1TGD(part, newdata = new)), add1TGD = frame(add1TGD(part, ~ . + b + e, newdata = new)),
  interactions = path(stepGAIC(ga, ~ (a + b + c + g)^2)),
  lower = path(stepGAIC(nb, list(lower = ~c, upper = ~ . + e + a:g), k = log(n))),
  offset = path(stepGAIC(po, ~ a + b + c + g, direction = "forward")),
  binomial = path(stepGAIC(bb, ~ a * b + c + g)),
  sigma = path(stepGAIC(ga, ~ a + b + c + g, what = "sigma")),
  smooths = path(stepGAIC(ga0, ~ pb(a) + b + g + random(id))),
  B = path(stepGAICAll.B(tf, ~ a + b + c, k = 4)),
  TGD = path(stepTGD(part, ~ a + b + c + g + e, newdata = new)),
  A2 = found(stepGAICAll.A(ga0, ~ pb(a) + b + c + g)),
  A3 = found(stepGAICAll.A(tf, ~ a + b + c + g, k = 4)),
  A3_fixed = found(stepGAICAll.A(held, ~ a + b + c + g, nu.try = FALSE)),
  A4 = found(stepGAICAll.A(jsu, ~ a + b + c, k = 4)),
  TGD_A = found(stepTGDAll.A(part, ~ a + b + c + g + e, newdata = new)),
  unlist(lapply(glms, function(m) sapply(c("Chisq", "F", "Rao"), function(test) object(c(
    drop1 = frame(drop1(m, test = test, k = 3)), add1 = frame(glm_additions(m, test))
  )))))
))))
writeLines(object(out, "\n "), "stepwise_from_r.json")
