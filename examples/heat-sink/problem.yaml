# A heat sink for a chip of 80 W: a lighter one runs hotter. The front shows what each gram buys, and where copper takes over.
name: heat sink
variables:
  - name: metal
    choices:
      aluminium: {conductivity: 200, density: 2.7}
      copper: {conductivity: 390, density: 8.9}
  - {name: fins, type: integer, start: 12, lower: 5, upper: 40}
  - {name: height, start: 25, lower: 10, upper: 60}
  - {name: thickness, start: 1, lower: 0.2, upper: 1.4}
blackbox:
  command: [awk, -f, simulate.awk, "{fins}", "{height}", "{thickness}", "{metal.conductivity}", "{metal.density}"]
  outputs: [mass, temperature, pressure]
minimize: [mass, temperature]
constraints:
  - pressure <= 40
  - temperature <= 95
stop: {max_evaluations: 100}
