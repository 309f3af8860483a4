//! The `yurt` program.

fn main() -> std::process::ExitCode {
    yurt::cli::main()
}
