//! The paper's algorithm, one step a file.

use crate::grid::{Exterior, Image, Key};
use crate::{Error, Interpolation, Monitor, Result, Tree};

pub(crate) fn build<K: Key>(
    _image: &Image<'_, K>,
    _interpolation: Interpolation,
    _exterior: Exterior<K>,
    _monitor: &Monitor,
) -> Result<Tree<K>> {
    Err(Error::argument("propagation is not written yet"))
}
