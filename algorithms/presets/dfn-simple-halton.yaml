# dfn-simple with Halton's sequence in place of Sobol's.
extends: dfn-simple
directions: [halton]
