# A problem to try the component on. The optimum is 0.8 at x = 0.6, y = 0.8.
variables:
  - {name: x, start: 0, lower: -2, upper: 2}
  - {name: y, start: 0, lower: -2, upper: 2}
minimize: 0.2*((x - 1.8)^2 + (y - 2.4)^2)
constraints:
  - x^2 + y^2 <= 1
stop: {max_evaluations: 1000}
