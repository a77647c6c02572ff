//! Images as the builders see them: extents, connectivity, pixel types and the border level.

mod border;
mod coding;
mod extent;
mod image;
mod key;
mod level;
mod pixel;

pub(crate) use coding::Coding;
pub use extent::{Connectivity, MAX_PIXELS};
pub(crate) use extent::{Extent, unravel};
pub(crate) use image::{Exterior, Image, Prepared};
pub(crate) use key::Key;
pub use level::Level;
pub use pixel::{Pixel, PixelType};
