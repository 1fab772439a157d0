//! The `dubito` command.

fn main() -> std::process::ExitCode {
    dubito::cli::main()
}
