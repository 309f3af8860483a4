# The lightest pipes that deliver exactly what two villages draw. simulate.awk stands for your program.
#
#     yurt solve examples/pipes/problem.yaml
#
# Once the flows are given, each diameter goes with its pipe's loss of head to the power -1/5. If the trunk loses h
# of the 30 m, the steel is a h^(-2/5) + b (30 - h)^(-2/5), which is least where h / (30 - h) = (a / b)^(5/7).
# So the optimum is trunk = 0.192048, north = 0.146491, south = 0.136836, with 69.0206 t of steel.
name: pipes
variables:                                            # diameters in metres
  - {name: trunk, start: 0.25, lower: 0.05, upper: 0.4}
  - {name: north, start: 0.15, lower: 0.05, upper: 0.4}
  - {name: south, start: 0.15, lower: 0.05, upper: 0.4}
blackbox:
  command: [awk, -f, simulate.awk, "{input}"]
  outputs: [steel, north_flow, south_flow, speed]
  timeout: 60
minimize: steel
constraints:
  - {name: north demand, formula: north_flow == 30, tolerance: 0.01}    # litres a second
  - {name: south demand, formula: south_flow == 20, tolerance: 0.01}
  - {name: erosion, formula: speed <= 2.5}
