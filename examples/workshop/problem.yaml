# How fast must two stations work, so that an order passes through both in 2 hours on average? One order comes each hour.
# Queueing theory gives the mean time as 1/(cutting - 1) + 1/(sewing - 1), so the optimum is 11.5, at 2.5 and 1.75.
name: workshop
stochastic: true
variables:
  - {name: cutting, start: 4, lower: 1.2, upper: 5}    # orders an hour
  - {name: sewing, start: 4, lower: 1.2, upper: 5}
blackbox:
  command: [awk, -f, simulate.awk, "{cutting}", "{sewing}", "{seed}"]
  outputs: [hours]
minimize: cutting + 4 * sewing + hours
constraints:
  - hours <= 2
stop: {max_evaluations: 300}
seed: 1
