# Runs before each `sh` block of the manual. It replaces the commands that would build yurt a second time, reach a
# registry, or start the tests from inside the tests. Every other command is the real one.

trap 'pwd > "$DOCS_LAST_FOLDER"' EXIT

# The word that follows $1 among the other arguments.
value_of() {
    local flag=$1
    shift
    while (($# > 1)); do
        if [[ $1 == "$flag" ]]; then echo "$2"; fi
        shift
    done
}

cargo() {
    local example bench path manifest
    example=$(value_of --example "$@") bench=$(value_of --bench "$@") path=$(value_of --path "$@")
    manifest=$(value_of --manifest-path "$@")
    case $1 in
    # Not built: --path must lead to the package whose binary is on the PATH already. --git is not followed.
    install) [[ -z $path ]] || grep -qx 'name = "yurt"' "$path/Cargo.toml" ;;
    # Not built again: the binary under test, or the example that `cargo test` has built, gets the arguments.
    run)
        while (($#)) && [[ $1 == -* || $1 == run || $1 == "$example" ]]; do shift; done
        if [[ -z $example ]]; then
            yurt "$@"
        elif [[ -x ${DOCS_YURT%/*}/examples/$example ]]; then
            "${DOCS_YURT%/*}/examples/$example" "$@"
        else
            command cargo run --quiet --manifest-path "$DOCS_CHECKOUT/Cargo.toml" --example "$example" -- "$@"
        fi
        ;;
    # For yurt itself, the binary under test is put in place. A plugin is really built, but without optimization,
    # and with dependencies that are compiled once for all pages.
    build)
        if grep -qx 'name = "yurt"' "${manifest:-Cargo.toml}"; then
            mkdir -p target/release && ln -sf "$DOCS_YURT" target/release/yurt
        else
            env -u CARGO_TARGET_DIR CARGO_BUILD_BUILD_DIR="$DOCS_BUILDS" CARGO_PROFILE_RELEASE_OPT_LEVEL=0 cargo "$@"
        fi
        ;;
    # Not run: tests/run and .ci/run run these, and benchmarks take minutes. A benchmark that is named must exist.
    test | clippy | doc | fmt | bench) [[ -z $bench ]] || grep -rq --include=Cargo.toml "name = \"$bench\"" . ;;
    *) command cargo "$@" ;;
    esac
}

# Not run, since they are what runs this test.
tests/run() { test -x "$DOCS_CHECKOUT/tests/run"; }
./tests/run() { tests/run; }
.ci/run() { test -x "$DOCS_CHECKOUT/.ci/run"; }
./.ci/run() { .ci/run; }

# docs/plot.sh then builds nothing.
export YURT=$DOCS_YURT

# Not run: the Python package is installed and tested by tests/run. The local paths that are named must exist.
pip() {
    local word
    for word in "$@"; do [[ $word != ./* ]] || test -e "${word%%[*}" || return; done
}
pytest() { pip "$@"; }

# A script that needs the Python package is only compiled here, and a virtual environment is left empty.
python3() {
    case "${1-} ${2-}" in
    "-m venv") mkdir -p "${!#}/bin" && touch "${!#}/bin/activate" ;;
    "-m pip" | "-m pytest") pip "$@" ;;
    *) if grep -qsE '^(import|from) yurt' -- "${1-/dev/null}"; then set -- -m py_compile "$1"; fi; command python3 "$@" ;;
    esac
}
python() { python3 "$@"; }
