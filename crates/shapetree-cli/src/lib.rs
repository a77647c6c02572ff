//! The `shapetree` command, as a function: the binary and the Python package both call [`run`].

mod batch;
mod chunked;
mod commands;
mod failure;
mod labels;
mod options;
mod output;
mod report;
mod source;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{Args, CommandFactory, FromArgMatches, Parser};

use chunked::Request;
use commands::Command;
use failure::Failure;
use report::Reporter;

/// Filter, measure, segment and explore n-D images with the tree of shapes
#[derive(Parser)]
#[command(name = "shapetree", bin_name = "shapetree", version, max_term_width = 100)]
#[command(after_help = "\
Example:
  shapetree filter noisy.png clean.png --min-area 50

Exit status: 0 for success, 1 for bad input, 2 for bad usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    general: General,
}

#[derive(Args)]
struct General {
    /// Number of threads [default: every core]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,

    /// Print no progress, notes or summary; errors still show
    #[arg(short, long, global = true, help_heading = "General")]
    quiet: bool,
}

fn command() -> clap::Command {
    chunked::add_flags(Cli::command())
}

fn parse(args: Vec<OsString>) -> Result<(Cli, Option<Request>), clap::Error> {
    let parse_as = |mut command: clap::Command| {
        let matches = command.try_get_matches_from_mut(&args)?;
        Ok((Cli::from_arg_matches(&matches)?, Request::find(&command, &matches)))
    };
    // A sound line needs only its own subcommand. Help and errors come from the whole command.
    let quick = args.get(1).and_then(|name| Command::alone(name.to_str()?)).map(|subcommand| {
        chunked::add_flags(
            General::augment_args(clap::Command::new("shapetree")).subcommand(subcommand),
        )
    });
    quick.and_then(|quick| parse_as(quick).ok()).map_or_else(|| parse_as(command()), Ok)
}

/// What a sound command line asks of `shapetree.dask`, if anything. It is no part of the Rust API.
#[doc(hidden)]
pub fn request_in_chunks(args: Vec<OsString>) -> Option<Request> {
    parse(args).ok()?.1
}

/// Runs the command. The first argument is the program's name.
///
/// Returns the exit status: 0 for success, 1 for bad input, 2 for bad usage.
///
/// ```
/// assert_eq!(shapetree_cli::run(["shapetree", "info", "no-such-file.png"]), 1);
/// ```
pub fn run(args: impl IntoIterator<Item: Into<OsString>>) -> u8 {
    run_with(args.into_iter().map(Into::into).collect(), &|_| {})
}

/// [`run`], which first tells `prepare` how many threads the command asks for. It is no part of the
/// Rust API.
#[doc(hidden)]
pub fn run_with(args: Vec<OsString>, prepare: &dyn Fn(Option<usize>)) -> u8 {
    let (cli, in_chunks) = match parse(args) {
        Ok(parsed) => parsed,
        Err(message) => {
            let _ = message.print();
            return if message.use_stderr() { 2 } else { 0 };
        }
    };
    let threads = cli.general.threads.map(usize::from);
    prepare(threads);
    let outcome = Reporter::watch(cli.general.quiet, |reporter| {
        if in_chunks.is_some() {
            return failure::bad_input(chunked::NEEDS_PYTHON);
        }
        shapetree::with_threads(threads, || cli.command.run(reporter))?
    });
    let (status, message) = match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => return 0,
        Err(Failure::Input(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    let _ = writeln!(io::stderr(), "error: {message}");
    status
}
