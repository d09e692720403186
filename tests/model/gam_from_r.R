# Writes gam_from_r.json: simulated data, and what mgcv and gamlss.add make of them.
#   Rscript gam_from_r.R > gam_from_r.json
suppressMessages({library(gamlss); library(gamlss.add)})
set.seed(4); n <- 200
d <- data.frame(x = round(runif(n), 3), z = round(10 * runif(n), 2), w = round(rnorm(n), 2), wt = round(runif(n, 0.5, 2), 1),
                g = factor(sample(letters[1:3], n, TRUE)), h = factor(sample(LETTERS[1:10], n, TRUE)))
e <- 0.8 * sin(6 * d$x) + 2 * (d$z / 10 - 0.5)^2
d$y <- round(e + d$w * d$x + as.numeric(d$g) + rnorm(10, 0, 0.3)[d$h] + rnorm(n, 0, 0.4), 3)
d$count <- rpois(n, exp(e + 1)); d$hits <- rbinom(n, 8, plogis(e)); d$size <- round(rgamma(n, 4, 4 / exp(e)), 3)
d$o <- as.ordered(d$g)
new <- d[1:5, ]; new$x[1:2] <- c(-0.2, 1.3); new$z[3] <- 12

text <- function(x) sprintf('"%s"', x)
array <- function(x) sprintf("[%s]", paste(if (is.numeric(x)) signif(x, 8) else text(x), collapse = ","))
object <- function(x, gap = "") sprintf("{%s}", paste0(gap, text(names(x)), ":", unlist(x), collapse = ","))
each <- function(keys, f) object(sapply(keys, f, simplify = FALSE), "\n")

terms <- c("s(x,sp=0.1)", "s(x,bs='cr',sp=3)", "s(x,bs='cc',sp=3)", "s(x,bs='ps',sp=3)", "s(x,bs='ps',m=c(1,0),sp=3)",
  "s(x,m=1,sp=1)", "s(x,m=3,sp=1)", "s(x,z,sp=0.1)", "s(x,z,w,k=20,sp=0.1)", "s(x,bs='ad',sp=c(1,2,30,4,5))",
  "s(x,bs='ad',m=3,k=20,sp=c(1,2,30))", "s(h,bs='re',sp=5)", "s(h,w,bs='re',sp=5)", "s(h,g,bs='re',sp=5)",
  "s(h,bs='re',by=w,sp=5)", "te(x,z,sp=c(1,5))", "te(x,z,bs='ps',sp=c(1,5))", "te(x,z,bs='ps',np=FALSE,sp=c(1,5))",
  "te(x,z,bs=c('tp','cc'),sp=c(1,5))", "ti(x,z,sp=c(1,5))", "ti(x,z,bs='ps',mc=c(0,1),sp=c(1,5))",
  "te(x,z,w,d=c(2,1),k=c(10,4),sp=c(1,5))", "te(x,z,w,k=3,sp=c(1,5,2))", "te(x,h,bs=c('cr','re'),sp=c(1,5))",
  "g+s(x,by=g,sp=1)", "g+s(x,by=o,bs='cr',sp=1)", "s(x,by=w,sp=1)", "s(x,fx=TRUE,k=6)", "te(x,z,fx=c(TRUE,FALSE),sp=2)")
fixed <- each(terms, function(x) array(predict(gam(as.formula(paste("y ~", x)), data = d), new)))

# A formula, a family, its link, and further arguments.
models <- c("y~s(x)+s(z)+g|gaussian|identity|weights=wt", "y~s(x)+s(z)+g|gaussian|identity|gamma=1.4",
  "y~s(x)+g|gaussian|identity|scale=0.5", "y~s(x)+s(w)+g|gaussian|identity|select=TRUE",
  "y~te(x,w)+s(h,bs='re')+s(g,bs='re')|gaussian|identity|", "y~g+s(x,by=g,k=6)|gaussian|identity|",
  "count~s(x)+s(z)|poisson|log|", "count~s(x)+s(z)|quasipoisson|log|", "cbind(hits,8-hits)~s(x)|binomial|cloglog|",
  "size~s(x)+s(z)|Gamma|log|weights=wt", "size~s(x)|inverse.gaussian|log|")
fits <- each(c(paste0(models, "|REML"), paste0(models, "|GCV.Cp")), function(key) {
  k <- strsplit(key, "|", fixed = TRUE)[[1]]
  m <- eval(parse(text = sprintf("gam(%s, %s('%s'), d, method = '%s'%s)", k[1], k[2], k[3], k[5], sub("^(.)", ",\\1", k[4]))))
  s <- summary(m); p <- predict(m, d[1:5, ], se.fit = TRUE)
  object(list(figures = array(c(m$gcv.ubre, m$sig2, s$r.sq, s$dev.expl)), fit = array(p$fit), se = array(p$se.fit),
              labels = array(rownames(s$s.table)), smooths = array(t(s$s.table)), linear = array(t(s$p.table[, 1:2]))))
})
knots <- array(predict(gam(y ~ s(x, bs = "cc") + s(z, bs = "cr", k = 4), data = d, sp = c(2, 3),
                           knots = list(x = c(0, 1), z = c(0, 2, 5, 10))), new))
inside <- each(c("size~ga(~s(x)+s(z,bs='cr'))", "size~ga(~s(x,bs='ps')+g)+w", "size~ga(~te(x,z))"), function(x) {
  m <- gamlss(as.formula(x), family = GA, data = d, trace = FALSE, c.crit = 1e-6)
  array(c(deviance(m), m$mu.df))
})
cat(object(list(data = object(lapply(d, function(x) array(if (is.factor(x)) as.character(x) else x)), "\n"),
                fixed = fixed, fits = fits, knots = knots, ga = inside), "\n"), "\n", sep = "")
