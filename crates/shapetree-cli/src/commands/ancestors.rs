use std::io;
use std::path::PathBuf;

use clap::Args;

use crate::failure::{Failure, Result};
use crate::options::InputArgs;
use crate::output::{TextOutput, text_path};
use crate::report::Reporter;
use crate::source::Source;

/// Find the smallest shape that holds both of two shapes: their lowest common ancestor
#[derive(Args)]
#[command(after_help = "\
Example:
  shapetree ancestors cells.tif - 12,40 7,9")]
pub struct Ancestors {
    #[command(flatten)]
    input: InputArgs,

    /// The table, or - for standard output
    #[arg(value_name = "OUT.csv", value_parser = text_path(&["csv", "txt"]))]
    output: PathBuf,

    /// Pairs of nodes [default: those on standard input, one a line]
    #[arg(value_name = "A,B", value_parser = pair)]
    pairs: Vec<(u32, u32)>,
}

fn pair(text: &str) -> std::result::Result<(u32, u32), String> {
    let node = |text: &str| text.trim().parse().ok();
    let nodes = text.split_once(',').and_then(|(a, b)| node(a).zip(node(b)));
    nodes.ok_or_else(|| format!("{text:?} is not a pair of nodes: give two numbers, as in 12,40"))
}

fn read_pairs() -> Result<Vec<(u32, u32)>> {
    let text = io::read_to_string(io::stdin());
    let text = text.map_err(|cause| Failure::Input(format!("cannot read the pairs: {cause}")))?;
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    lines.map(|line| pair(line).map_err(Failure::Input)).collect()
}

impl Ancestors {
    pub fn run(&self, reporter: &Reporter) -> Result {
        let output = TextOutput::new(&self.output, reporter)?;
        let pairs = if self.pairs.is_empty() { &read_pairs()? } else { &self.pairs };
        let (a, b): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        let tree = Source::open_whole(&self.input, reporter)?.into_part()?.tree;
        let ancestors = tree.topology().lowest_common_ancestors(&a, &b)?;
        output.write(|out| {
            writeln!(out, "a,b,ancestor")?;
            for ((a, b), ancestor) in pairs.iter().zip(ancestors) {
                writeln!(out, "{a},{b},{ancestor}")?;
            }
            Ok(())
        })
    }
}
