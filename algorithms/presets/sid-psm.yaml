# The direct search that log-ds is built on: any strict decrease, and the extreme barrier.
# Custódio and Vicente, "Using sampling and simplex derivatives in pattern search methods", as section 4.1 of the
# LOG-DS paper describes it. The original evaluates feasible points only and models the objective alone. A blackbox
# tells feasibility only by being run, so here the constraints' values are at hand, and the search models them too.
extends: log-ds
step: {type: sufficient_decrease, gamma: 0, phi: 1.5, theta: 0.1, project: false}
constraints: extreme_barrier
