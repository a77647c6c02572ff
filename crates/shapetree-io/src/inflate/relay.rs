//! Makes tokens ahead of their use, on another thread of the pool if one is free.
//!
//! That thread never waits: it leaves when it is far enough ahead, and is called again. So no two
//! jobs can hold each other up, whichever threads they land on.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use super::members::Members;
use super::tokens::Tokens;
use crate::parallel::{self, lock};

/// The most batches that are made and not used.
const AHEAD: usize = 8;
/// A batch that takes longer is waiting for the disk.
const PATIENCE: Duration = Duration::from_millis(1);

struct Relay<'a> {
    /// Whoever holds it makes the next batch, and queues that before letting go.
    members: Mutex<Members<'a>>,
    ready: Mutex<VecDeque<Tokens>>,
    spare: Mutex<Vec<Tokens>>,
    is_called: AtomicBool,
}

/// Runs `work` with a function that replaces tokens by the next.
pub(super) fn run<T>(members: Members<'_>, work: impl FnOnce(&dyn Fn(&mut Tokens)) -> T) -> T {
    let relay = &Relay {
        members: members.into(),
        ready: Mutex::default(),
        spare: Mutex::default(),
        is_called: false.into(),
    };
    if parallel::width() == 1 {
        return work(&|tokens| relay.renew(tokens));
    }
    rayon::in_place_scope(|scope| {
        work(&|tokens| {
            relay.renew(tokens);
            if !relay.is_called.swap(true, Relaxed) {
                scope.spawn(|_| relay.go_ahead());
            }
        })
    })
}

impl Relay<'_> {
    fn renew(&self, tokens: &mut Tokens) {
        lock(&self.spare).push(std::mem::take(tokens));
        let start = Instant::now();
        *tokens = loop {
            if let Some(next) = lock(&self.ready).pop_front() {
                break next;
            }
            match parallel::try_lock(&self.members) {
                Some(mut members) if lock(&self.ready).is_empty() => self.make(&mut members),
                Some(_) => {}
                None if start.elapsed() < PATIENCE => thread::yield_now(),
                None => thread::sleep(PATIENCE),
            }
        };
    }

    fn go_ahead(&self) {
        let mut members = lock(&self.members);
        while !members.is_over() && lock(&self.ready).len() < AHEAD {
            self.make(&mut members);
        }
        self.is_called.store(members.is_over(), Relaxed);
    }

    fn make(&self, members: &mut Members<'_>) {
        let mut tokens = lock(&self.spare).pop().unwrap_or_default();
        members.fill(&mut tokens);
        lock(&self.ready).push_back(tokens);
    }
}
