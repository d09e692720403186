"""Fit a Box-Cox t growth model to simulated data, print its summary and write the chart: `make demo`."""

import pygamlss as pg

growth = pg.datasets.simulate_growth(5000)
model = pg.gamlss("bmi ~ pb(sqrt(age))", sigma_formula="~pb(age)", nu_formula="~pb(age)", family=pg.BCT(), data=growth)
print(pg.summary(model))

chart = pg.centiles(model, xvar="age", xlab="Age (years)", ylab="Body-mass index", ylim=(10, 36))
print(chart)
chart.figure.savefig("growth-chart.png", dpi=150)
print("The chart is in growth-chart.png")
