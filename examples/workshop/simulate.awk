# Two queues in a row, with random arrivals and random service times. Prints the mean time of 1,000 orders in the workshop.
# Arguments: the two stations' rates, and the seed.

# An exponential time. The generator is Park and Miller's, since each awk has another rand().
function wait(rate) {
    state = (48271 * state) % 2147483647
    return -log(state / 2147483647) / rate
}

function later(a, b) { return a > b ? a : b }

BEGIN {
    cutting = ARGV[1]; sewing = ARGV[2]; state = ARGV[3]; orders = 1000
    # The order before the first has the steady state's times, so that no warm-up biases the mean.
    cut = wait(cutting - 1)
    sewn = cut + wait(sewing - 1)
    for (order = 1; order <= orders; order++) {
        arrival += wait(1)
        cut = later(arrival, cut) + wait(cutting)
        sewn = later(cut, sewn) + wait(sewing)
        total += sewn - arrival
    }
    printf "%.12g\n", total / orders
}
