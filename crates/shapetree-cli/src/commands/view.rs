use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value;
use shapetree::attribute::Attribute;
use shapetree::{Connectivity, Options, TreeKind};
use shapetree_io::Format;
use shapetree_io::explorer::{Settings, check_size, page};

use crate::failure::Result;
use crate::options::{InputArgs, SpacingArgs, TreeArgs, attribute_help};
use crate::output::{TextOutput, extension, text_path};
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
            .origin(self.arguments(&source), self.python(&source));
        let tree = source.into_part()?.tree;
        let html = page(&tree, &settings)?;
        output.write(|out| Ok(out.write_all(html.as_bytes())?))?;
        let (shapes, megabytes) = (count(tree.topology().len(), "shape"), html.len() as f64 / 1e6);
        reporter.summary(format_args!("wrote {shapes} in {megabytes:.1} MB, to open in a browser"));
        Ok(())
    }

    /// The arguments that make `shapetree filter` build the same tree.
    fn arguments(&self, source: &Source) -> Vec<String> {
        let path = self.input.path.to_string_lossy();
        let input = if path.starts_with('-') { format!("./{path}") } else { path.into() };
        let mut words = vec![input, self.filtered_name(source)];
        let mut options = self.input.hdu.iter().map(|hdu| ("hdu", hdu.clone())).collect::<Vec<_>>();
        if !source.is_saved() {
            let (kind, given) = source.origin();
            let usual =
                TreeArgs::describe(TreeKind::Shapes, &Options::new().no_data(source.info.no_data));
            options
                .extend(TreeArgs::describe(kind, given).into_iter().filter(|o| !usual.contains(o)));
            options.extend(source.is_luminance().then(|| ("color", "gray".into())));
            options.extend((kind == TreeKind::Joint).then(|| ("color", "joint".into())));
        }
        words.extend(options.into_iter().flat_map(|(name, value)| [format!("--{name}"), value]));
        words
    }

    /// A name for the filtered image, in the format of IN if that can hold it exactly.
    fn filtered_name(&self, source: &Source) -> String {
        let path = &self.input.path;
        let zipped = extension(path).is_some_and(|last| last == "gz");
        let inner = if zipped { Path::new(path.file_stem().unwrap_or_default()) } else { path };
        let ending = match source.info.format {
            Some(Format::Png | Format::Jpeg | Format::Pnm) => "png",
            Some(Format::Tiff) => "tif",
            Some(Format::Nifti) => "nii.gz",
            Some(Format::Fits) => "fits",
            _ => "npy",
        };
        let stem = inner.file_stem().unwrap_or_default().to_string_lossy();
        format!("{}-filtered.{ending}", stem.trim_start_matches('-'))
    }

    /// The Python that builds the same tree.
    fn python(&self, source: &Source) -> String {
        // A JSON string is a Python one.
        let text = |text: &str| Value::from(text).to_string();
        let path = text(&self.input.path.to_string_lossy());
        if source.is_saved() {
            return format!("import shapetree as st; tree = st.load({path})");
        }
        let hdu = self.input.hdu.as_deref().map(|hdu| match hdu.parse::<usize>() {
            Ok(number) => format!(", hdu={number}"),
            Err(_) => format!(", hdu={}", text(hdu)),
        });
        let mut image = format!("st.imread({path}{})", hdu.unwrap_or_default());
        let (kind, options) = source.origin();
        let usual = TreeArgs::describe(TreeKind::Shapes, &Options::new());
        let mut keywords = String::new();
        for option in TreeArgs::describe(kind, options).iter().filter(|o| !usual.contains(o)) {
            let value = match (option.0, option.1.as_str()) {
                ("tree", _) => continue,
                ("connectivity", value) if value.parse() == Ok(Connectivity::Direct) => continue,
                ("connectivity", _) => source.grid().len().to_string(),
                ("exterior", pixel) => format!("[{pixel}]"),
                (_, "none") => "None".into(),
                (_, value) => match value.parse::<f64>() {
                    Ok(number) if number.is_finite() => value.into(),
                    Ok(_) => format!("float({})", text(value)),
                    Err(_) => text(value),
                },
            };
            keywords += &format!(", {}={value}", option.0.replace('-', "_"));
        }
        if source.is_luminance() {
            let no_data = options.no_data.map(|level| format!(", no_data=float(\"{level}\")"));
            image = format!("st.luminance({image}{})", no_data.unwrap_or_default());
        }
        let builder = match kind {
            TreeKind::Max(_) => "max_tree",
            TreeKind::Min(_) => "min_tree",
            TreeKind::Joint => {
                keywords += ", channel_axis=-1";
                "tree_of_shapes"
            }
            _ => "tree_of_shapes",
        };
        format!("import shapetree as st; tree = st.{builder}({image}{keywords})")
    }
}
