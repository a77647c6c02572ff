//! Progress, notes and the summary, all on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use shapetree::Monitor;

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);
const STEPS_A_TREE: u64 = 1000;

pub struct Reporter {
    quiet: bool,
    bar: ProgressBar,
    /// For the builders, which move the bar through it.
    pub monitor: Monitor,
}

impl Reporter {
    /// Runs `work`, under a progress bar if it is long and standard error is a terminal.
    pub fn watch<R>(quiet: bool, work: impl FnOnce(&Self) -> R) -> R {
        let style = ProgressStyle::with_template("{msg:9} [{bar:40}] {percent:>3}% {elapsed}");
        let style = style.expect("the template is valid").progress_chars("=> ");
        let bar = ProgressBar::hidden().with_style(style);
        bar.set_length(STEPS_A_TREE);
        let reporter = &Self { quiet, bar, monitor: Monitor::new() };
        let result = thread::scope(|scope| {
            let (_working, ended) = mpsc::channel();
            if !quiet && io::stderr().is_terminal() {
                // Without a thread there is no bar, and the work goes on.
                let _ = thread::Builder::new().spawn_scoped(scope, move || reporter.draw(&ended));
            }
            work(reporter)
        });
        reporter.bar.finish_and_clear();
        result
    }

    fn draw(&self, ended: &mpsc::Receiver<()>) {
        let still_working = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if still_working(DELAY) {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            while still_working(TICK) && !self.bar.is_finished() {
                self.bar.set_position((self.monitor.progress() * STEPS_A_TREE as f64) as u64);
                self.bar.tick();
            }
        }
    }

    /// Says how many trees fill the bar.
    pub fn expect_trees(&self, count: usize) {
        self.bar.set_length(count as u64 * STEPS_A_TREE);
    }

    /// Names what is going on, in one word.
    pub fn stage(&self, name: &'static str) {
        self.bar.set_message(name);
    }

    /// Takes the bar away for good, before results go to what may be the same terminal.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    pub fn note(&self, text: impl Display) {
        self.line(format_args!("note: {text}"));
    }

    /// The last line of a run.
    pub fn summary(&self, text: impl Display) {
        self.clear();
        self.line(text);
    }

    fn line(&self, text: impl Display) {
        if !self.quiet {
            let _ = self.bar.suspend(|| writeln!(io::stderr(), "{text}"));
        }
    }
}

/// A number with its noun: "1 shape", "2 shapes".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
