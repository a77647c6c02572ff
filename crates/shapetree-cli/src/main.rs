//! The `shapetree` command.

#[cfg(target_os = "linux")]
mod huge_pages;
mod threads;

use std::process::ExitCode;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: huge_pages::Allocator = huge_pages::Allocator;

fn main() -> ExitCode {
    shapetree_cli::run_with(std::env::args_os().collect(), &threads::join_pool).into()
}
