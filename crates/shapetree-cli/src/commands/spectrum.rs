use std::path::PathBuf;

use clap::Args;
use shapetree::color::Color;
use shapetree::match_tree;

use crate::failure::Result;
use crate::options::{InputArgs, PartArgs, ThresholdArgs};
use crate::output::{TextOutput, text_path};
use crate::report::Reporter;
use crate::source::Source;

/// Tabulate the bright and the dark detail that each threshold removes: a pattern spectrum
#[derive(Args)]
#[command(after_help = "\
Example:
  shapetree spectrum cells.tif - --by area --thresholds 10,100,1000")]
pub struct Spectrum {
    #[command(flatten)]
    input: InputArgs,

    /// The table, or - for standard output
    #[arg(value_name = "OUT.csv", value_parser = text_path(&["csv", "txt"]))]
    output: PathBuf,

    #[command(flatten)]
    steps: ThresholdArgs,

    #[command(flatten)]
    parts: PartArgs,
}

impl Spectrum {
    pub fn run(&self, reporter: &Reporter) -> Result {
        let ThresholdArgs { by, thresholds, measure } = &self.steps;
        let output = TextOutput::new(&self.output, reporter)?;
        let mut source = Source::open(&self.input, &self.parts, Color::Gray, reporter)?;
        let measurer = measure.prepare(&mut source, &[by.attribute()])?;
        let mut first = true;
        output.write(|out| {
            source.for_each(&mut |part| {
                let values = measurer.values(&part, by)?;
                let spectrum =
                    match_tree!(&part.tree, t => t.pattern_spectrum(&values, thresholds))?;
                let (names, place) = part.csv_prefixes();
                if std::mem::take(&mut first) {
                    writeln!(out, "{names}threshold,bright,dark")?;
                }
                for (threshold, sums) in thresholds.iter().zip(spectrum.columns()) {
                    writeln!(out, "{place}{threshold:?},{:?},{:?}", sums[0], sums[1])?;
                }
                Ok(())
            })
        })
    }
}
