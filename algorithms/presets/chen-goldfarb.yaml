# A Newton interior-point method on quadratic models, with an exact penalty for equalities.
# Chen and Goldfarb's method, as section 4 of Haeser's "On the global convergence of interior-point nonlinear
# programming algorithms" gives it. The poll keeps the models supplied with points.
step: {type: sufficient_decrease, theta: 0.25}
directions: [coordinate]
constraints: l2_penalty
search: [interior_newton]
ordering: simplex_gradient
