# MADS with the extreme barrier, which rejects every infeasible point.
# Audet and Dennis, "Mesh adaptive direct search algorithms for constrained optimization".
extends: mads-pip
constraints: extreme_barrier
