//! The `shapetree` command.

#[cfg(target_os = "linux")]
mod huge_pages;

use std::process::ExitCode;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: huge_pages::Allocator = huge_pages::Allocator;

fn main() -> ExitCode {
    shapetree_cli::run(std::env::args_os()).into()
}
