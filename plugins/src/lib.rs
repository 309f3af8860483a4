//! The C ABI through which yurt loads components from libraries.
