# MADS with a penalty-interior point merit, for equalities and inequalities.
# Audet, Brilli, Diouane, Le Digabel, Silva and Tribes, "A penalty-interior point method combined with MADS for
# equality and inequality constrained optimization", sections 2, 4 and 5.1.
step: gmesh
directions: [ortho_mads]
constraints: pip
search: [speculative]
ordering: last_success
