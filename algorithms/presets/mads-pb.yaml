# MADS with the progressive barrier.
# Audet and Dennis, "A progressive barrier for derivative-free nonlinear programming", as set up in section 5.1 of
# the MADS-PIP paper.
extends: mads-pip
constraints: progressive_barrier
