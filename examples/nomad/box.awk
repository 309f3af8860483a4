# A blackbox as NOMAD calls it: the point comes in a file, and the outputs go on one line.
{
    long = $1; wide = $2; high = $3
    sheet = long * wide + 2 * high * (long + wide)
    missing_volume = 32 - long * wide * high
    excess_girth = 2 * (wide + high) - 20
    printf "%.17g %.17g %.17g\n", sheet, missing_volume, excess_girth
}
