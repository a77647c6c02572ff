mod origin;

use std::path::PathBuf;

use clap::Args;
use shapetree::attribute::Attribute;
use shapetree_io::explorer::{Settings, check_size, page};

use crate::failure::Result;
use crate::options::{InputArgs, SpacingArgs, attribute_help};
use crate::output::{TextOutput, text_path};
use crate::report::{Reporter, count};
use crate::source::Source;

/// Write a web page on which to look at the shapes and try filters
#[derive(Args)]
#[command(after_help = "\
Example:
  shapetree view cells.tif cells.html")]
pub struct View {
    #[command(flatten)]
    input: InputArgs,

    /// The page, which needs no server and no network, or - for standard output
    #[arg(value_name = "OUT.html", value_parser = text_path(&["html", "htm"]))]
    output: PathBuf,

    /// What to show and filter by, with commas between
    #[arg(long, value_name = "NAMES", value_delimiter = ',', long_help = attribute_help())]
    #[arg(default_values_t = Settings::new().attributes)]
    attributes: Vec<Attribute>,

    #[command(flatten)]
    units: SpacingArgs,
}

impl View {
    pub fn run(&self, reporter: &Reporter) -> Result {
        let output = TextOutput::new(&self.output, reporter)?;
        let mut source = Source::open_whole(&self.input, reporter)?;
        check_size(source.grid())?;
        source.calibrate(&self.units)?;
        let settings = Settings::new()
            .title(self.input.path.file_name().unwrap_or_default().to_string_lossy())
            .attributes(self.attributes.clone())
            .origin(origin::arguments(&self.input, &source), origin::python(&self.input, &source));
        let tree = source.into_part()?.tree;
        let html = page(&tree, &settings)?;
        output.write(|out| Ok(out.write_all(html.as_bytes())?))?;
        let (shapes, megabytes) = (count(tree.topology().len(), "shape"), html.len() as f64 / 1e6);
        reporter.summary(format_args!("wrote {shapes} in {megabytes:.1} MB, to open in a browser"));
        Ok(())
    }
}
