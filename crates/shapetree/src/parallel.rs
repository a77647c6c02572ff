//! Thread pools. The library never touches rayon's global pool, whose threads do not survive
//! a `fork`.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, ErrorKind, Result};

const MAX_THREADS: usize = 4096;

struct Entry {
    process: u32,
    threads: Option<usize>,
    pool: Arc<ThreadPool>,
}

static POOLS: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

/// Runs `work` so that everything it asks of this library uses `threads` threads.
///
/// `None` stays in the caller's rayon pool if there is one, and takes every core otherwise.
/// Pools are kept for the next call, and made anew in a forked process.
pub fn with_threads<R: Send>(threads: Option<usize>, work: impl FnOnce() -> R + Send) -> Result<R> {
    check_threads(threads)?;
    let in_pool = rayon::current_thread_index().is_some();
    if in_pool && threads.is_none_or(|count| count == rayon::current_num_threads()) {
        return Ok(work());
    }
    Ok(pool(threads)?.install(work))
}

pub(crate) fn check_threads(threads: Option<usize>) -> Result<()> {
    match threads {
        Some(count) if !(1..=MAX_THREADS).contains(&count) => Err(Error::argument(format!(
            "cannot use {count} threads: give 1 to {MAX_THREADS}, or nothing for every core"
        ))),
        _ => Ok(()),
    }
}

fn pool(threads: Option<usize>) -> Result<Arc<ThreadPool>> {
    let process = std::process::id();
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    // A parent's pools stay in the list: dropping one would signal threads that do not exist.
    let ours = |entry: &&Entry| entry.process == process && entry.threads == threads;
    if let Some(entry) = pools.iter().find(ours) {
        return Ok(entry.pool.clone());
    }
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    let built = builder.thread_name(|i| format!("shapetree-{i}")).build();
    let pool = Arc::new(built.map_err(|cause| {
        let message = format!("cannot start threads ({cause}): ask for fewer");
        Error::new(ErrorKind::Memory, message)
    })?);
    pools.push(Entry { process, threads, pool: pool.clone() });
    Ok(pool)
}
