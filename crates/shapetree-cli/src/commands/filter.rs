use std::path::{Path, PathBuf};

use clap::Args;
use shapetree::color::Color;
use shapetree::filter::{Polarity, Rule, Tally, grain_filter_owned};
use shapetree::{TreeKind, match_array, match_tree};

use crate::batch::{Batch, FolderArgs, Outcome};
use crate::failure::Result;
use crate::options::{InputArgs, PartArgs, SelectArgs, choice};
use crate::output::{OrderArgs, binary_path};
use crate::report::{Reporter, count};
use crate::source::Source;

/// Remove shapes from an image, and move no other edge
#[derive(Args)]
#[command(group = SelectArgs::group().required(true), after_help = "\
Examples:
  shapetree filter noisy.png clean.png --min-area 50
  shapetree filter cells.tif out.tif --min-area 20 --keep 'compactness > 0.5'")]
pub struct Filter {
    #[command(flatten)]
    select: SelectArgs,

    #[command(flatten)]
    input: InputArgs,

    /// The filtered image; its extension picks the format
    #[arg(value_name = "OUT", value_parser = binary_path())]
    output: PathBuf,

    #[command(flatten)]
    order: OrderArgs,

    /// What becomes of the shapes inside and around a removed one
    #[arg(long, default_value_t, value_parser = choice::<Rule>())]
    rule: Rule,

    /// Remove only the bright or only the dark shapes
    #[arg(long, value_name = "POLARITY", value_parser = choice::<Polarity>())]
    only: Option<Polarity>,

    #[command(flatten)]
    parts: PartArgs,

    #[command(flatten)]
    folders: FolderArgs,
}

impl Filter {
    pub fn run(&self, reporter: &Reporter) -> Result {
        let seconds = [&self.select.measure.intensity_image, &self.input.file.mask];
        let (seconds, out) = (seconds.map(Option::as_deref), self.output.as_path());
        let apart: Vec<_> = seconds.into_iter().flatten().chain([out]).collect();
        let mut batch = Batch::new(&self.input.path, &apart, &self.folders)?;
        let (images, masks) = (batch.partners(seconds[0])?, batch.partners(seconds[1])?);
        // One file may be filtered in place.
        let outputs =
            if batch.is_folder() { batch.mirror(out, "OUT", |_| None)? } else { vec![out.into()] };
        let tallies = batch.run(&self.input.file, reporter, |batch, file, reporter| {
            if batch.is_finished(file, &outputs[file]) {
                return Ok(Outcome::Skipped(Tally::default()));
            }
            let (mut input, mut select) = (self.input.clone(), self.select.clone());
            (input.path, input.file.mask) = (batch.path(file), masks.of(file)?);
            select.measure.intensity_image = images.of(file)?;
            self.filter(&input, &select, &outputs[file], reporter).map(Outcome::Done)
        })?;
        let Tally { shapes, removed, pixels, covered, .. } = tallies.into_iter().sum();
        let summary = format!(
            "removed {removed} of {}, covering {:.1}% of the pixels",
            count(shapes as usize, "shape"),
            100.0 * covered as f64 / pixels as f64,
        );
        batch.finish(summary, reporter)
    }

    fn filter(
        &self,
        input: &InputArgs,
        select: &SelectArgs,
        output: &Path,
        reporter: &Reporter,
    ) -> Result<Tally> {
        // What lies in a small shape is small, so all rules agree.
        let min_area = select.area_alone().filter(|_| self.only.is_none());
        // The grain filter takes an image as it lies, unless that is cut up or has missing pixels.
        let any_order = min_area.is_some()
            && self.parts.axes().count() == 0
            && input.file.mask.is_none()
            && input.tree.is_plain();
        let mut source = Source::open_in(any_order, input, &self.parts, Color::Each, reporter)?;
        let output = source.output_alike(self.order.of(output))?;
        let measurer = select.prepare(&mut source, &[])?;
        let is_grain_filter = source.origin().0 == TreeKind::Shapes && !source.is_saved();
        let mut total = Tally::default();
        let filtered = match min_area.filter(|_| is_grain_filter) {
            Some(min_area) => source.map_images(&mut |image, options| {
                match_array!(image, image => {
                    let (filtered, tally) = grain_filter_owned(image, min_area, options)?;
                    total = total + tally;
                    Ok(filtered.into())
                })
            }),
            None => source.map(&mut |part| {
                let area = part.tree.topology().area()?;
                let keep = select.choose(&part, &area, &measurer)?;
                match_tree!(&part.tree, tree => {
                    let kept = tree.kept_only(&keep, self.rule, self.only)?;
                    total = total + tree.tally(&kept, &area)?;
                    drop((kept, area));
                    Ok(part.filters(tree)?.filter_only(&keep, self.rule, self.only)?.into())
                })
            }),
        }?;
        output.write(&filtered, reporter)?;
        Ok(total)
    }
}
