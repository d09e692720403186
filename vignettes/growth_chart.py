"""
Growth charts
=============

From measurements to a chart, a table of reference values, and the z-score of one child. The body-mass indices are
simulated, so this script needs nothing but pygamlss: ``make demo`` runs it.
"""

# %%
# The model
# ---------
# In the Box-Cox t family mu is about the median, sigma the relative spread, nu the skewness and tau the weight of the
# tails. The root of age gives the curve more room in the first year, where it turns fastest.
import pygamlss as pg

growth = pg.datasets.simulate_growth(5000)
m = pg.gamlss("bmi ~ pb(sqrt(age)) + sex", sigma_formula="~pb(age)", nu_formula="~pb(age)", family=pg.BCT, data=growth)
print(pg.summary(m))

# %%
# The chart
# ---------
# The bands show how well each curve is known. The printed shares of the cases should be close to the centiles.
chart = pg.centiles(m, xvar="age", cent=[3, 15, 50, 85, 97], by="sex", interval="wald", xlab="Age (years)", ylab="BMI")
chart.figure.savefig("growth-chart.png", dpi=150)
print(chart)

# %%
# Does it fit at every age?
# -------------------------
# A worm plot is a Q-Q plot without its trend. The points should stay mostly within the band.
worms = pg.wp(m, xvar="age", n_inter=6)

# %%
# Reference values and z-scores
# -----------------------------
print(pg.lms_table(m, xvalues=[2, 5, 10, 15], cent=[3, 50, 97], at={"sex": "female"}).round(3))

children = {"age": [4, 11], "sex": ["female", "male"], "bmi": [15.2, 23.0]}
print(pg.z_scores(m, newdata=children).round(2))

# %%
# ``pg.save(m, "bmi.json")`` writes the reference without the children's data, and ``pg.report(m, "bmi.html")`` a page
# for its readers. ``pg.lms("bmi", "age", data=growth, trans_x=True)`` chooses the power of age and the family itself.
print("The chart is in growth-chart.png")
