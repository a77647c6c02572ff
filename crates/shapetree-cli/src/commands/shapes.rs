use std::path::PathBuf;

use clap::Args;
use shapetree::attribute::{Attribute, Column};
use shapetree::color::Color;
use shapetree::filter::Polarity;
use shapetree_io::export::Table;

use crate::failure::Result;
use crate::options::{InputArgs, PartArgs, SelectArgs, attribute_help, choice};
use crate::output::{TextOutput, text_path};
use crate::report::{Reporter, count};
use crate::source::Source;

/// Measure shapes into a CSV table, one row each
#[derive(Args)]
#[command(group = SelectArgs::group(), after_help = "\
Example:
  shapetree shapes cells.tif cells.csv --attributes area,centroid --min-area 20")]
pub struct Shapes {
    #[command(flatten)]
    select: SelectArgs,

    #[command(flatten)]
    input: InputArgs,

    /// The table, or - for standard output
    #[arg(value_name = "OUT.csv", value_parser = text_path(&["csv", "txt"]))]
    output: PathBuf,

    /// What to measure, with commas between
    #[arg(long, value_name = "NAMES", value_delimiter = ',', long_help = attribute_help())]
    #[arg(default_value = "level,area,centroid")]
    attributes: Vec<Attribute>,

    /// Add a column of the extinction values of this attribute
    #[arg(long, value_name = "ATTRIBUTE")]
    extinction: Vec<Column>,

    /// List only the bright or only the dark shapes
    #[arg(long, value_name = "POLARITY", value_parser = choice::<Polarity>())]
    only: Option<Polarity>,

    #[command(flatten)]
    parts: PartArgs,
}

impl Shapes {
    pub fn run(&self, reporter: &Reporter) -> Result {
        let output = TextOutput::new(&self.output, reporter)?;
        let mut source = Source::open(&self.input, &self.parts, Color::Gray, reporter)?;
        let mut measured = self.attributes.clone();
        measured.extend(self.extinction.iter().map(Column::attribute));
        let measurer = self.select.prepare(&mut source, &measured)?;
        let (mut listed, mut shapes) = (0, 0);
        output.write(|out| {
            source.for_each(&mut |part| {
                let keep = self.select.list(&part, self.only, &measurer)?;
                let options = measurer.options(&part)?;
                let mut table = Table::new(&part.tree, &keep, &self.attributes, &options)?;
                for column in &self.extinction {
                    let values =
                        part.tree.topology().extinction(&measurer.values(&part, column)?)?;
                    table = table.with_extinction(column, values)?;
                }
                let (names, place) = part.csv_prefixes();
                if shapes == 0 {
                    table.write_csv_header(out, &names)?;
                }
                table.write_csv_rows(out, &place)?;
                listed += table.nodes().count();
                shapes += keep.len();
                Ok(())
            })
        })?;
        reporter.summary(format_args!("listed {listed} of {}", count(shapes, "shape")));
        Ok(())
    }
}
