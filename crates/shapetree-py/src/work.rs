//! Long work, with the GIL released and Ctrl-C heard, or watched from another thread.

use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{panic, thread};

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use shapetree::{Algorithm, Monitor, Options};

use crate::error::Result;

const PATIENCE: Duration = Duration::from_millis(50);
/// Passes over fewer items end too soon to be worth a thread.
const BRIEF_PASS: usize = 1 << 20;

thread_local! {
    /// The monitor of the [`Watch`] under which this thread runs.
    static WATCHED: RefCell<Option<Monitor>> = const { RefCell::new(None) };
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Watch>()
}

/// Lets a user interface follow and stop the work that it runs in another thread.
#[pyclass(frozen, module = "shapetree._native")]
struct Watch(Monitor);

#[pymethods]
impl Watch {
    #[new]
    fn new() -> Self {
        Self(Monitor::new())
    }

    /// Calls `work`. All that it asks of the library on this thread reports here.
    fn run<'py>(&self, work: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let outer = WATCHED.replace(Some(self.0.clone()));
        let outcome = work.call0();
        WATCHED.set(outer);
        outcome
    }

    fn cancel(&self) {
        self.0.cancel();
    }

    #[getter]
    fn get_progress(&self) -> f64 {
        self.0.progress()
    }
}

/// The monitor for one piece of work: that of this thread's [`Watch`], or one of its own.
pub fn monitor() -> Monitor {
    WATCHED.with_borrow(Option::clone).unwrap_or_default()
}

/// Whether any work on an image of `shape` ends too soon to be worth a thread.
pub fn is_brief(shape: &[usize]) -> bool {
    // The slowest builder visits four cells a pixel along each axis.
    let axes = shape.iter().filter(|&&length| length > 1);
    axes.fold(1usize, |cells, &length| cells.saturating_mul(length).saturating_mul(4)) < 1 << 21
}

/// The same for one tree, which may be built by tiles.
pub fn is_brief_build(shape: &[usize], options: &Options) -> bool {
    let is_tiled = options.algorithm != Algorithm::Propagation && options.exterior.is_none();
    is_brief(shape) || is_tiled && shape.len() <= 3 && shape.iter().product::<usize>() < 1 << 20
}

/// Runs `work`. Unless that is `brief`, cancels `monitor` if a signal handler raises.
///
/// Python runs its handlers in the main thread only, so long work moves to another one while
/// the caller watches.
pub fn interruptible<R: Send>(
    py: Python<'_>,
    brief: bool,
    monitor: &Monitor,
    work: impl FnOnce() -> shapetree::Result<R> + Send,
) -> Result<R> {
    let work = || monitor.watch(work);
    if brief {
        return Ok(py.detach(work)?);
    }
    let (mut work, mut outcome) = (Some(work), None);
    // The sender lives as long as the work does.
    let mut run = |_running: Sender<Infallible>| outcome = work.take().map(|work| work());
    watch(py, monitor, &mut run, &mut |_| Ok(()))?;
    Ok(outcome.expect("the work ran")?)
}

/// Runs passes over `size` pixels, nodes or pairs.
pub fn passes<R: Send>(
    py: Python<'_>,
    size: usize,
    work: impl FnOnce() -> shapetree::Result<R> + Send,
) -> Result<R> {
    interruptible(py, size < BRIEF_PASS, &monitor(), work)
}

/// [`passes`] whose result comes in parts. `take` gets each, with the GIL, while the work goes on.
pub fn passes_in_parts<T: Send>(
    py: Python<'_>,
    size: usize,
    work: impl FnOnce(&(dyn Fn(T) + Sync)) -> shapetree::Result<()> + Send,
    take: &mut dyn FnMut(T) -> PyResult<()>,
) -> Result<()> {
    if size < BRIEF_PASS {
        let (parts, received) = mpsc::channel();
        passes(py, size, || work(&|part| drop(parts.send(part))))?;
        return Ok(received.try_iter().try_for_each(take)?);
    }
    let (monitor, mut work, mut outcome) = (monitor(), Some(work), Ok(()));
    let backlog = AtomicUsize::new(0);
    let mut run = |parts: Sender<T>| {
        let send = |part| {
            backlog.fetch_add(1, Relaxed);
            // A part that nobody waits for any more is dropped.
            drop(parts.send(part));
            give_way(&backlog);
        };
        outcome = work.take().map_or(Ok(()), |work| monitor.watch(|| work(&send)));
    };
    watch(py, &monitor, &mut run, &mut |part| {
        backlog.fetch_sub(1, Relaxed);
        take(part)
    })?;
    Ok(outcome?)
}

/// Leaves this core to the thread that takes the parts while it is behind, or it would finish alone.
/// The wait is bounded, since a signal handler on that thread may itself need the pool.
fn give_way(backlog: &AtomicUsize) {
    const SHORT: usize = 2;
    const NAP: Duration = Duration::from_micros(200);
    const MOST_NAPS: usize = 50;
    (0..MOST_NAPS).take_while(|_| backlog.load(Relaxed) > SHORT).for_each(|_| thread::sleep(NAP));
}

/// Runs `work` in another thread, and hands what it sends to `take`.
fn watch<T: Send>(
    py: Python<'_>,
    monitor: &Monitor,
    work: &mut (dyn FnMut(Sender<T>) + Send),
    take: &mut dyn FnMut(T) -> PyResult<()>,
) -> PyResult<()> {
    thread::scope(|scope| {
        let (sender, mut receiver) = mpsc::channel();
        let worker = thread::Builder::new().spawn_scoped(scope, move || work(sender));
        let worker = worker.map_err(|cause| {
            PyMemoryError::new_err(format!("cannot start a thread ({cause}): free some memory"))
        })?;
        let mut listen = || loop {
            let receiver = &mut receiver;
            match py.detach(move || receiver.recv_timeout(PATIENCE)) {
                Ok(part) => take(part)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            py.check_signals()?;
        };
        let heard = listen().inspect_err(|_: &PyErr| monitor.cancel());
        py.detach(|| worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause));
        heard
    })
}
