#!/bin/sh
# Draws docs/profile.svg, the README's plot, from a fresh run of a study: examples/presets.yaml unless one is named.
# YURT may name a binary that is built already.
set -eu
checkout=$(dirname "$0")/..
results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT
set -- compare "${1:-$checkout/examples/presets.yaml}" --output "$results"
if [ -n "${YURT:-}" ]; then "$YURT" "$@"; else cargo run --release --manifest-path "$checkout/Cargo.toml" -- "$@"; fi
cp "$results/plots/data-1e-3.svg" "$checkout/docs/profile.svg"
