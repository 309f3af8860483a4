# The can of 330 ml that takes the least metal, with ends twice as thick as its wall.
#
#     yurt solve examples/can.yaml
#
# Left free, it would be four radii tall, or 11.9 cm. The shelf allows 11 cm, so the optimum is
# height = 11, radius = sqrt(330 / (11 pi)) = 3.090194, with 333.5789 cm2 of sheet.
name: can
variables:
  - {name: radius, start: 5, lower: 1, upper: 10}    # cm
  - {name: height, start: 5, lower: 1, upper: 30}    # cm
define:
  end: pi * radius^2
  wall: 2 * pi * radius * height
minimize: wall + 4 * end
constraints:
  - {name: volume, formula: end * height == 330, tolerance: 1e-4}
  - {name: shelf, formula: height <= 11}
  - {name: grip, formula: 5 <= 2 * radius <= 8}
