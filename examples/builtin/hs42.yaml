# Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes", problem 42.
# The optimum is 28 - 10 sqrt(2) at (2, 2, 0.6 sqrt(2), 0.8 sqrt(2)).
variables:
  - {name: x1, start: 1}
  - {name: x2, start: 1}
  - {name: x3, start: 1}
  - {name: x4, start: 1}
minimize: (x1 - 1)^2 + (x2 - 2)^2 + (x3 - 3)^2 + (x4 - 4)^2
constraints:
  - x1 == 2
  - x3^2 + x4^2 == 2
