"""How sure a fit is: intervals, profiles, tests, the bootstrap and MCMC."""
