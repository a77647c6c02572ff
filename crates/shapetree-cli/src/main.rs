//! The `shapetree` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    shapetree_cli::run(std::env::args_os()).into()
}
