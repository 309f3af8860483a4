# The default beside one preset from each paper, on the built-in problems. docs/plot.sh draws the README's plot from it.
#   yurt compare examples/presets.yaml --output presets
name: auto and the published methods
problems: [builtin]
algorithms: [auto, mads-pip-qms, log-ds, log-dfl, dfn-con, chen-goldfarb]
seeds: [0, 1, 2]
stop: {max_evaluations: 1000}
