//! The subcommands, one module each.

mod ancestors;
mod build;
mod completions;
mod distance;
mod extrema;
mod filter;
mod info;
mod interpolate;
mod lines;
mod measure;
mod objects;
mod profile;
mod saliency;
mod segment;
mod shapes;
mod spectrum;
mod ultimate_opening;
mod view;

use clap::{Args, Subcommand};

use crate::failure::Result;
use crate::report::Reporter;

macro_rules! subcommands {
    ($($name:literal: $variant:ident($type:ty),)+) => {
        #[derive(Subcommand)]
        pub enum Command {
            $(#[command(name = $name)] $variant($type),)+
        }

        impl Command {
            /// Describes one subcommand, which is much quicker than describing all.
            pub fn alone(name: &str) -> Option<clap::Command> {
                match name {
                    $($name => Some(<$type>::augment_args(clap::Command::new($name))),)+
                    _ => None,
                }
            }

            pub fn run(&self, reporter: &Reporter) -> Result {
                match self {
                    $(Self::$variant(command) => command.run(reporter),)+
                }
            }
        }
    };
}

subcommands! {
    "filter": Filter(filter::Filter),
    "objects": Objects(objects::Objects),
    "measure": Measure(measure::Measure),
    "view": View(view::View),
    "info": Info(info::Describe),
    "build": Build(build::Build),
    "shapes": Shapes(shapes::Shapes),
    "lines": Lines(lines::Lines),
    "segment": Segment(segment::Segment),
    "distance": Distance(distance::Distance),
    "saliency": Saliency(saliency::Saliency),
    "profile": Profile(profile::Profile),
    "spectrum": Spectrum(spectrum::Spectrum),
    "ultimate-opening": UltimateOpening(ultimate_opening::UltimateOpening),
    "peaks": Peaks(extrema::peaks::Peaks),
    "persistence": Persistence(extrema::persistence::Persistence),
    "reconstruct": Reconstruct(extrema::reconstruct::Reconstruct),
    "fill-sinks": FillSinks(extrema::fill_sinks::FillSinks),
    "ancestors": Ancestors(ancestors::Ancestors),
    "interpolate": Interpolate(interpolate::Interpolate),
    "completions": Completions(completions::Completions),
}
