//! Long work, with the GIL released and Ctrl-C heard.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use shapetree::{Algorithm, Monitor, Options};

use crate::error::Result;

const PATIENCE: Duration = Duration::from_millis(50);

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
    if brief {
        return Ok(py.detach(work)?);
    }
    let (mut work, mut outcome) = (Some(work), None);
    watch(py, monitor, &mut || outcome = work.take().map(|work| work()))?;
    Ok(outcome.expect("the work ran")?)
}

fn watch(py: Python<'_>, monitor: &Monitor, work: &mut (dyn FnMut() + Send)) -> PyResult<()> {
    thread::scope(|scope| {
        let (running, mut ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _running = running;
            work();
        });
        let worker = worker.map_err(|cause| {
            PyMemoryError::new_err(format!("cannot start a thread ({cause}): free some memory"))
        })?;
        let mut signal = Ok(());
        let mut busy = || {
            let ended = &mut ended;
            py.detach(move || ended.recv_timeout(PATIENCE)) == Err(RecvTimeoutError::Timeout)
        };
        while signal.is_ok() && busy() {
            signal = py.check_signals().inspect_err(|_| monitor.cancel());
        }
        py.detach(|| worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause));
        signal
    })
}
