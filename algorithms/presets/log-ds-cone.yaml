# log-ds with directions that follow the linear unrelaxable constraints.
extends: log-ds
directions: [tangent_cone]
