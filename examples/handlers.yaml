# All seven constraint handlers inside MADS and inside the trust region of `auto`, on the small built-in problems.
#   yurt compare examples/handlers.yaml --output handlers
name: Seven constraint handlers
problems:
  - {builtin: all, without: unconstrained, max_variables: 6}
algorithms:
  - name: MADS
    extends: mads-pip
    sweep: &handlers
      constraints: [pip, log_barrier, progressive_barrier, extreme_barrier, exact_l1, inverse_barrier, l2_penalty]
  - name: trust region
    extends: auto
    # The global search would hide the handlers behind calls that none of them leads.
    set: {search.trust_region.acceptance: handler, search.restart.guide: none}
    sweep: *handlers
budget: 100
