"""
Location and scale, with the bootstrap and MCMC
===============================================

The abdominal circumference of a fetus grows with gestational age, and so does its spread. Three methods say how well
the coefficients of both are known.

The 610 ultrasound measurements are Dr. Eileen M. Wright's, from R's gamlss.data. ``datasets.load`` downloads them once.
"""

# %%
# ``lmls()`` is the normal model with a linear predictor for the mean and one for the log of the standard deviation.
import pandas as pd

import pygamlss as pg

abdom = pg.datasets.load("abdom")
line = pg.lmls("y ~ x", "~x", data=abdom)
curve = pg.lmls("y ~ poly(x, 2)", "~x", data=abdom)
print(pg.AIC(line, curve))
print(pg.summary(curve))
chart = pg.centiles_fan(curve, xvar="x", points=True, xlab="Gestational age (weeks)", ylab="Circumference (mm)")

# %%
# Draws
# -----
# ``boot`` and ``mcmc`` each return the model with their draws added. The same ``rng`` gives the same draws.
m = pg.mcmc(pg.boot(curve, num_samples=500, rng=1), rng=1)
print(pg.summary(m, type="mcmc"))

# %%
# The chains should look alike, and like noise.
traces = pg.draws_plot(m, "mcmc", what="scale")

# %%
# With this many rows, the three kinds of interval nearly agree.
print(pd.concat({kind: pg.confint(m, type=kind) for kind in ("wald", "boot", "mcmc")}, axis=1).round(3).to_string())

# %%
# The draws also give limits for anything that is predicted, such as the third centile.
print(pg.quantile(m, 0.03, newdata={"x": [20, 30, 40]}, interval="mcmc").round(1))
