//! The `shapetree` command.

#[cfg(target_os = "linux")]
mod huge_pages;

use std::process::ExitCode;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: huge_pages::Allocator = huge_pages::Allocator;

fn main() -> ExitCode {
    shapetree_cli::run_with(std::env::args_os().collect(), &join_pool).into()
}

/// Makes this thread one of a pool for good, so that the work need not wait for another to start. If
/// the others cannot start, it does the work alone.
fn join_pool() {
    let builder = rayon::ThreadPoolBuilder::new().thread_name(|index| format!("shapetree-{index}"));
    if let Ok(pool) = builder.use_current_thread().build() {
        // A second thread gets its memory while this one opens the file.
        #[cfg(target_os = "linux")]
        pool.spawn(huge_pages::expect_work);
        std::mem::forget(pool);
    }
}
