//! The binary's pool of threads. A short command cannot wait for threads as a long program can.

use std::thread::{self, JoinHandle};

use rayon::ThreadPoolBuilder;

/// Makes this thread one of a pool of so many `threads` for good, so that the work need not wait for
/// another to start. If the others cannot start, it does the work alone. A single thread, or more than
/// there are cores, is left to the library.
pub fn join_pool(threads: Option<usize>) {
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    if threads.is_some_and(|count| count == 1 || count > cores()) {
        return;
    }
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).use_current_thread();
    let builder = builder.spawn_handler(|worker| {
        let named = thread::Builder::new().name(format!("shapetree-{}", worker.index()));
        named.spawn(|| worker.run()).map(|thread| send_away(&thread))
    });
    if let Ok(pool) = builder.build() {
        // A second thread gets its memory while this one opens the file.
        #[cfg(target_os = "linux")]
        pool.spawn(crate::huge_pages::expect_work);
        std::mem::forget(pool);
    }
}

/// Moves a `thread` off this one's core, and then leaves it as free as it was. Linux may queue a new
/// thread behind its parent for milliseconds, while another core is idle. A refusal only costs that time.
#[cfg(target_os = "linux")]
fn send_away<T>(thread: &JoinHandle<T>) {
    use std::os::unix::thread::JoinHandleExt;

    const SIZE: usize = size_of::<libc::cpu_set_t>();
    let thread = thread.as_pthread_t() as libc::pthread_t;
    // SAFETY: zeros are an empty set, each set has that size, and the handle keeps the thread's id valid.
    unsafe {
        let (mut allowed, here) = (std::mem::zeroed(), libc::sched_getcpu() as usize);
        if here < 8 * SIZE && libc::sched_getaffinity(0, SIZE, &mut allowed) == 0 {
            let mut others = allowed;
            libc::CPU_CLR(here, &mut others);
            libc::pthread_setaffinity_np(thread, SIZE, &others);
            libc::pthread_setaffinity_np(thread, SIZE, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn send_away<T>(_: &JoinHandle<T>) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_joins_a_pool_of_the_size_that_it_asks_for_if_the_cores_are_enough() {
        let cores = thread::available_parallelism().unwrap().get();
        for threads in [1, 2, cores + 1] {
            let size = thread::spawn(move || {
                join_pool(Some(threads));
                rayon::current_thread_index().map(|_| rayon::current_num_threads())
            });
            assert_eq!(size.join().unwrap(), (2..=cores).contains(&threads).then_some(threads));
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_thread_that_was_sent_away_may_use_the_same_cores() {
        let allowed = || {
            let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
            status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap().to_owned()
        };
        let (go, wait) = std::sync::mpsc::channel();
        let thread = thread::spawn(move || wait.recv().map(|()| allowed()));
        send_away(&thread);
        go.send(()).unwrap();
        assert_eq!(thread.join().unwrap(), Ok(allowed()));
    }
}
