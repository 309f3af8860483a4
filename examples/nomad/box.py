"""A blackbox as NOMAD calls it: the point comes in a file, and the outputs go on one line."""

import sys

with open(sys.argv[1]) as file:
    length, width, height = map(float, file.read().split())

sheet = length * width + 2 * height * (length + width)
missing_volume = 32 - length * width * height
excess_girth = 2 * (width + height) - 20
print(sheet, missing_volume, excess_girth)
