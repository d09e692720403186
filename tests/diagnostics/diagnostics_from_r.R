# Writes diagnostics_from_r.json. The data come from a formula, which the tests repeat.
suppressMessages(library(gamlss))
pdf(NULL)
i <- 1:300
d <- data.frame(x = round(20 * (i * sqrt(2)) %% 1), z = (i * sqrt(3)) %% 1, g = factor(c("b", "a", "c")[i %% 3 + 1]))
d$w <- i %% 4
d$y <- qgamma((i^2 * sqrt(5)) %% 1, 4) * exp(d$x / 20)
tight <- gamlss.control(c.crit = 1e-10, n.cyc = 500, trace = FALSE)
m <- gamlss(y ~ x, sigma.formula = ~x, data = d, control = tight)
mw <- gamlss(y ~ x, family = GA, weights = w, data = d, control = tight)
mt <- gamlss(y ~ x, family = TF, data = d, control = tight)
r <- resid(m)
q <- function(...) Q.stats(..., plot = FALSE)
invisible(capture.output(suppressWarnings(out <- list(
  wp = unname(wp(m)),
  wp_ties = wp(m, xvar = d$x, n.inter = 6),
  wp_overlap = wp(m, xvar = d$x, n.inter = 3, overlap = 0.3),
  wp_cuts = wp(m, xvar = d$x, xcut.points = c(5, 12)),
  wp_formula = wp(m, xvar = ~x),
  wp_factor = wp(m, xvar = ~g),
  wp_two = wp(m, xvar = ~ x * z, n.inter = c(3, 2), ylim.worm = 2),
  wp_mixed = wp(m, xvar = ~ g * z, n.inter = 2),
  wp_weights = wp(mw, xvar = d$z),
  q_ties = q(m, xvar = d$x, n.inter = 5),
  q_cuts = q(m, xvar = d$x, xcut.points = c(4, 9, 15), zvals = FALSE),
  q_t = q(mt, xvar = d$z, n.inter = 4),
  q_resid = q(resid = r, xvar = d$z, n.inter = 3),
  q_labels = rownames(q(m, xvar = d$z, n.inter = 4)),
  moments = momentSK(r),
  centiles = centileSK(r),
  acf = acf((r - mean(r))^3, plot = FALSE)$acf[-1],
  pacf = c(pacf((r - mean(r))^2, plot = FALSE)$acf)
))))
# dtop() returns nothing, so its band is read from what it draws.
trace(graphics::plot.xy, quote(drawn[[length(drawn) + 1]] <<- xy$y[c(20, 150, 280)]), print = FALSE)
for (type in c("Owen", "JW")) {
  drawn <- list()
  dtop(m, type = type)
  out[[type]] <- drawn
}
writeLines(jsonlite::toJSON(out, digits = 7, auto_unbox = TRUE), "diagnostics_from_r.json")
