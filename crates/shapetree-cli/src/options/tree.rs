//! Which tree to build, and how.

use clap::{Args, ValueEnum};
use shapetree::{Algorithm, Border, Connectivity, Interpolation, Nan, Options, TreeKind};

use super::{choice, commas};
use crate::failure::{Result, bad_usage};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// The tree of shapes: bright and dark, with holes filled.
    Shapes,
    /// The max-tree: the components of the upper level sets.
    Max,
    /// The min-tree: the components of the lower level sets.
    Min,
}

#[derive(Args, Clone, Default)]
pub struct TreeArgs {
    /// The kind of tree [default: shapes]
    #[arg(long, value_name = "KIND", help_heading = "Tree")]
    tree: Option<Kind>,

    /// What lies between pixels [default: max]
    #[arg(long, value_parser = choice::<Interpolation>(), help_heading = "Tree")]
    interpolation: Option<Interpolation>,

    #[arg(long, allow_hyphen_values = true, help_heading = "Tree")]
    #[arg(help = format!("{} [default: median]", Border::HELP))]
    border: Option<Border>,

    /// The pixel that stands for the exterior, in place of a border: one index an axis
    #[arg(long, value_name = "I,J", value_delimiter = ',', help_heading = "Tree")]
    exterior: Option<Vec<usize>>,

    /// How the tree of shapes is built; all give the same tree [default: auto]
    #[arg(long, value_parser = choice::<Algorithm>(), help_heading = "Tree")]
    algorithm: Option<Algorithm>,

    /// Which pixels touch in a max-tree or a min-tree [default: direct]
    #[arg(long, value_parser = choice::<Connectivity>(), help_heading = "Tree")]
    connectivity: Option<Connectivity>,

    #[arg(long, allow_hyphen_values = true, help_heading = "Tree")]
    #[arg(help = format!("{} [default: raise]", Nan::HELP))]
    nan: Option<Nan>,
}

impl TreeArgs {
    /// As if only `--nan` could be given.
    pub fn of_nan(nan: Option<Nan>) -> Self {
        Self { nan, ..Self::default() }
    }

    /// The kind of tree and its options: those given, and for the others those of `kind` and
    /// `base`.
    pub fn over(&self, kind: TreeKind, base: &Options) -> Result<(TreeKind, Options)> {
        let (kind, connectivity) = match kind {
            TreeKind::Max(connectivity) => (Kind::Max, connectivity),
            TreeKind::Min(connectivity) => (Kind::Min, connectivity),
            _ => (Kind::Shapes, Connectivity::default()),
        };
        let connectivity = self.connectivity.unwrap_or(connectivity);
        let kind = match self.tree.unwrap_or(kind) {
            Kind::Shapes => TreeKind::Shapes,
            Kind::Max => TreeKind::Max(connectivity),
            Kind::Min => TreeKind::Min(connectivity),
        };
        self.check(kind)?;
        let border = if self.exterior.is_some() { Border::None } else { base.border };
        let options = base
            .clone()
            .interpolation(self.interpolation.unwrap_or(base.interpolation))
            .border(self.border.unwrap_or(border))
            .exterior(self.exterior.clone().or(base.exterior.clone()))
            .algorithm(self.algorithm.unwrap_or(base.algorithm))
            .nan(self.nan.unwrap_or(base.nan));
        Ok((kind, options))
    }

    /// Whether the user says what missing pixels count as.
    pub fn names_nan(&self) -> bool {
        self.nan.is_some()
    }

    /// Whether they ask for a tree of shapes with no exterior pixel and no missing ones.
    pub fn is_plain(&self) -> bool {
        matches!(self.tree, None | Some(Kind::Shapes))
            && self.exterior.is_none()
            && self.nan.is_none()
    }

    fn check(&self, kind: TreeKind) -> Result {
        let for_shapes = [
            ("--interpolation", self.interpolation.is_some()),
            ("--border", self.border.is_some()),
            ("--exterior", self.exterior.is_some()),
            ("--algorithm", self.algorithm.is_some()),
        ];
        match for_shapes.iter().find(|(_, given)| *given) {
            Some((flag, _)) if kind != TreeKind::Shapes => {
                bad_usage(format!("a max-tree or a min-tree has no {flag}: leave it out"))
            }
            _ if kind == TreeKind::Shapes && self.connectivity.is_some() => bad_usage(
                "--connectivity is for --tree max or min: for the tree of shapes, choose with \
                 --interpolation",
            ),
            _ if self.exterior.is_some() && self.border.is_some_and(|b| b != Border::None) => {
                bad_usage("--exterior takes the place of a border: leave --border out")
            }
            _ => Ok(()),
        }
    }

    /// The name and value of each option that decides what a tree is.
    pub fn describe(kind: TreeKind, options: &Options) -> Vec<(&'static str, String)> {
        let mut words = match kind {
            TreeKind::Max(touch) => {
                vec![("tree", "max".into()), ("connectivity", touch.to_string())]
            }
            TreeKind::Min(touch) => {
                vec![("tree", "min".into()), ("connectivity", touch.to_string())]
            }
            _ => vec![
                ("tree", "shapes".into()),
                ("interpolation", options.interpolation.to_string()),
                ("border", options.border.to_string()),
            ],
        };
        words.extend(options.exterior.as_deref().map(|pixel| ("exterior", commas(pixel))));
        words.push(("nan", options.nan.to_string()));
        words.push(("no-data", options.no_data.map_or("none".into(), |level| level.to_string())));
        words
    }
}
