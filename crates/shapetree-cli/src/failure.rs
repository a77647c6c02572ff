//! Why a subcommand stopped early.

use std::io;

use shapetree_io::ErrorKind;

pub enum Failure {
    /// The files cannot be used, or not with these options.
    Input(String),
    /// The command line is wrong, whatever the files hold.
    Usage(String),
    /// Whoever read the output has had enough, which is no error.
    ClosedPipe,
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub fn bad_input<T>(message: impl Into<String>) -> Result<T> {
    Err(Failure::Input(message.into()))
}

pub fn bad_usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Failure::Usage(message.into()))
}

impl From<shapetree::Error> for Failure {
    fn from(error: shapetree::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<shapetree_io::Error> for Failure {
    fn from(error: shapetree_io::Error) -> Self {
        match error.kind() {
            ErrorKind::Io(io::ErrorKind::BrokenPipe) => Self::ClosedPipe,
            _ => Self::Input(error.to_string()),
        }
    }
}

/// A failure to write text.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Input(format!("cannot write the output: {error}")),
        }
    }
}
