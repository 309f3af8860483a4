# Plate fins on a base of 60 by 60 by 3 mm, through which a fan drives 4 litres of air a second at 25 °C.
# The arguments are the number of fins, their height and thickness in mm, and the metal's conductivity and density.
# It prints the mass in g, the chip's temperature in °C and the drop in pressure in Pa.
BEGIN {
    fins = ARGV[1]; height = ARGV[2] / 1000; thickness = ARGV[3] / 1000; conductivity = ARGV[4]; density = ARGV[5]
    side = 0.06; power = 80; flow = 0.004
    gap = (side - fins * thickness) / (fins - 1)
    speed = flow / ((fins - 1) * gap * height)

    # Laminar flow that is still developing, and fins that are cooler at their tips.
    graetz = speed * gap * gap / (1.6e-5 * side)
    transfer = 0.026 / gap * (3.77 ^ 3 + 0.59 ^ 3 * graetz ^ 1.5) ^ (1 / 3)
    reach = height * sqrt(2 * transfer / (conductivity * thickness))
    efficiency = (1 - exp(-2 * reach)) / (1 + exp(-2 * reach)) / reach
    conductance = transfer * side * (2 * fins * height * efficiency + (fins - 1) * gap)
    air = 1200 * flow
    resistance = 1 / (air * (1 - exp(-conductance / air))) + 25 / conductivity

    mass = 1e6 * density * side * (side * 0.003 + fins * height * thickness)
    pressure = 12 * 1.9e-5 * side * speed / gap ^ 2 + 0.6 * speed ^ 2
    printf "%.17g %.17g %.17g\n", mass, 25 + power * resistance, pressure
}
