# mads-pb with quadratic models, which search and order the poll.
extends: mads-pb
search: [speculative, quadratic_model]
ordering: model
