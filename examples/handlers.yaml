# All seven constraint handlers inside one algorithm, on the built-in problems.
#   yurt compare examples/handlers.yaml --output handlers
name: Seven constraint handlers
problems: [builtin]
algorithms:
  - extends: mads-pip
    sweep:
      constraints: [pip, log_barrier, progressive_barrier, extreme_barrier, exact_l1, inverse_barrier, l2_penalty]
seeds: [0, 1, 2]
stop: {max_evaluations: 1000}
