# mads-pip with quadratic models, which search and order the poll.
extends: mads-pip
search: [speculative, quadratic_model]
ordering: model
