# Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes", problem 14.
# The optimum is 9 - 2.875 sqrt(7) at ((sqrt(7) - 1)/2, (sqrt(7) + 1)/4).
variables:
  - {name: x1, start: 2}
  - {name: x2, start: 2}
minimize: (x1 - 2)^2 + (x2 - 1)^2
constraints:
  - x1 - 2*x2 == -1
  - x1^2/4 + x2^2 <= 1
