# Steady flow from a reservoir through a trunk pipe that splits into two branches, each open at its end.
#
#     awk -f simulate.awk POINT_FILE
#
# Reads three diameters in metres: trunk, north branch, south branch.
# Prints the steel in tonnes, the two deliveries in litres a second, and the trunk's speed in metres a second.

BEGIN {
    PI = atan2(0, -1)
    GRAVITY = 9.81
    FRICTION = 0.02         # Darcy's factor
    FALL = 30               # metres from the reservoir down to both outlets
    STEEL = 7.85            # tonnes a cubic metre
    WALL = 0.04             # thickness over diameter
    TRUNK = 1200; NORTH = 500; SOUTH = 800    # lengths in metres
}

function area(diameter) {
    return PI * diameter ^ 2 / 4
}

# The flow that loses `head` along a pipe, by the Darcy-Weisbach equation.
function flow(diameter, span, head) {
    return area(diameter) * sqrt(2 * GRAVITY * head * diameter / (FRICTION * span))
}

NF != 3 || $1 <= 0 || $2 <= 0 || $3 <= 0 {
    print "expected three positive diameters" > "/dev/stderr"
    exit 1
}

{
    # Bisect for the head at the junction at which as much water leaves as arrives.
    low = 0; high = FALL
    for (halving = 0; halving < 60; halving++) {
        head = (low + high) / 2
        arriving = flow($1, TRUNK, FALL - head)
        north = flow($2, NORTH, head)
        south = flow($3, SOUTH, head)
        if (arriving > north + south) low = head; else high = head
    }
    steel = STEEL * PI * WALL * (TRUNK * $1 ^ 2 + NORTH * $2 ^ 2 + SOUTH * $3 ^ 2)
    printf "head at the junction: %.2f m\n", head
    printf "%.17g %.17g %.17g %.17g\n", steel, 1000 * north, 1000 * south, arriving / area($1)
}
