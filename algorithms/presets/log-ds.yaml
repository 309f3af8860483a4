# Direct search on a logarithmic barrier and an exterior penalty, with quadratic models.
# Brilli, Custódio, Liuzzi and Silva, "Nonlinear derivative-free constrained optimization with a mixed
# penalty-logarithmic barrier approach and direct search", sections 2, 4 and 5.2.1.
# The paper gives no factors for the step; these measured best.
step: {type: sufficient_decrease, phi: 1.5, theta: 0.1, project: false}
directions: [{type: coordinate, diagonal: true}]
constraints: log_barrier
search: [quadratic_model]
ordering: simplex_gradient
