//! Strips, tiles and blocks, decoded or encoded on the library's threads.

use std::io;
use std::iter::from_fn;
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

use rayon::prelude::*;

use crate::Result;
use crate::guard::guarded;

/// `work` on each of `jobs`, with the results in order. Threads are woken only if `worth_it`.
pub(crate) fn map<J: Send, R: Send>(
    jobs: Vec<J>,
    worth_it: bool,
    work: impl Fn(J) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    if !worth_it || jobs.len() < 2 {
        return jobs.into_iter().map(work).collect();
    }
    let slots: Vec<_> = jobs.into_iter().map(|job| Mutex::new((Some(job), None))).collect();
    for_each_index(slots.len(), &|index| {
        let mut slot = lock(&slots[index]);
        slot.1 = slot.0.take().map(&work).transpose()?;
        Ok(())
    })?;
    Ok(slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect())
}

/// [`map`] that hands each result to `take`, in order and on this thread. In a pool, the others go on
/// with the work meanwhile.
pub(crate) fn stream<J: Send, R: Send>(
    jobs: Vec<J>,
    work: impl Fn(J) -> R + Sync,
    mut take: impl FnMut(R) -> io::Result<()>,
) -> io::Result<()> {
    let workers = width().min(jobs.len());
    if workers <= 1 {
        let results = map(jobs, true, |job| Ok(work(job))).map_err(io::Error::other)?;
        return results.into_iter().try_for_each(take);
    }
    let results: Vec<_> = jobs.iter().map(|_| Mutex::new(None)).collect();
    let (queue, mut taken) = (Mutex::new(jobs.into_iter().zip(&results)), 0);
    let work_once = || {
        let (job, place) = lock(&queue).next()?;
        let result = work(job);
        *lock(place) = Some(result);
        Some(())
    };
    let mut take_ready = || {
        while let Some(result) = results.get(taken).and_then(|place| lock(place).take()) {
            take(result)?;
            taken += 1;
        }
        Ok(())
    };
    rayon::in_place_scope(|scope| {
        (1..workers).for_each(|_| scope.spawn(|_| from_fn(work_once).for_each(drop)));
        from_fn(work_once).try_for_each(|()| take_ready())
    })?;
    take_ready()
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// [`lock`], unless another thread holds it.
pub(crate) fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poison)) => Some(poison.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// Runs `work` on a thread of the pool if `worth_it`, so that it can have others [`beside`] it. It
/// must not wait for a pipe, whose other end may need that thread.
pub(crate) fn in_pool<R: Send>(
    worth_it: bool,
    work: impl FnOnce() -> Result<R> + Send,
) -> Result<R> {
    if worth_it { shapetree::with_threads(None, work)? } else { work() }
}

/// The threads of the pool that this is one of, or else 1.
pub(crate) fn width() -> usize {
    rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads())
}

/// Runs `here` on this thread, and `other` meanwhile if that is one of a pool with another to spare.
pub(crate) fn beside<A: Send, B>(
    other: impl FnOnce() -> A + Send,
    here: impl FnOnce() -> B,
) -> (A, B) {
    if width() == 1 {
        return (other(), here());
    }
    let mut theirs = None;
    let ours = rayon::in_place_scope(|scope| {
        scope.spawn(|_| theirs = Some(other()));
        here()
    });
    (theirs.expect("the scope waits for it"), ours)
}

/// It takes a `dyn` so that rayon is compiled once.
fn for_each_index(count: usize, work: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let work = |index| guarded(|| work(index));
    shapetree::with_threads(None, || match rayon::current_thread_index() {
        Some(_) => (0..count).into_par_iter().try_for_each(work),
        // The caller asked for one thread, which is its own.
        None => (0..count).try_for_each(work),
    })?
}
