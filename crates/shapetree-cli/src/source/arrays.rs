//! Cutting arrays of any pixel type apart, and putting them together.

use shapetree::ndarray::{ArrayBase, ArrayD, Axis, IxDyn, RawData};
use shapetree::{AnyArray, Pixel, match_array, match_type, memory};

use super::Cut;
use super::part::Place;
use crate::failure::{Result, bad_input};

fn at<S: RawData>(array: ArrayBase<S, IxDyn>, place: &[(Cut, usize)]) -> ArrayBase<S, IxDyn> {
    place.iter().rev().fold(array, |array, (cut, i)| array.index_axis_move(Axis(cut.axis), *i))
}

fn zeros<T: Pixel>(shape: &[usize]) -> Result<ArrayD<T>> {
    let pixels = memory::zeroed(shape.iter().product())?;
    Ok(ArrayD::from_shape_vec(shape, pixels).expect("as many pixels as the shape has"))
}

/// A copy of the piece of `array` at `place`.
pub(super) fn take(array: &AnyArray, place: &[(Cut, usize)]) -> Result<AnyArray> {
    match_array!(array, array => {
        let view = at(array.view(), place);
        let mut piece = zeros(view.shape())?;
        piece.assign(&view);
        Ok(piece.into())
    })
}

/// How many pieces the `cuts` make of `array`.
pub(super) fn pieces(array: &AnyArray, cuts: &[Cut]) -> usize {
    cuts.iter().map(|cut| array.shape()[cut.axis]).product()
}

/// Visits the pieces in C order. With no cuts the one piece is the array itself, not a copy.
pub(super) fn split(
    array: AnyArray,
    cuts: &[Cut],
    visit: &mut dyn FnMut(AnyArray, Place) -> Result,
) -> Result {
    if cuts.is_empty() {
        return visit(array, Vec::new());
    }
    for mut number in 0..pieces(&array, cuts) {
        let mut place: Place = cuts.iter().map(|&cut| (cut, 0)).collect();
        for (cut, index) in place.iter_mut().rev() {
            let length = array.shape()[cut.axis];
            (number, *index) = (number / length, number % length);
        }
        visit(take(&array, &place)?, place)?;
    }
    Ok(())
}

/// Puts `piece` at its place in `whole`, which the first piece makes. The axes that were cut get
/// their lengths from `shape`.
pub(super) fn put(
    whole: &mut Option<AnyArray>,
    shape: &[usize],
    place: &[(Cut, usize)],
    piece: AnyArray,
) -> Result {
    if place.is_empty() {
        *whole = Some(piece);
        return Ok(());
    }
    let whole = match whole {
        Some(whole) => whole,
        None => {
            let mut lengths = piece.shape().to_vec();
            place.iter().for_each(|(cut, _)| lengths.insert(cut.axis, shape[cut.axis]));
            whole.insert(match_type!(piece.pixel_type(), T => zeros::<T>(&lengths)?.into()))
        }
    };
    match_array!(whole, whole => {
        at(whole.view_mut(), place).assign(piece.downcast_ref().expect("pieces have one type"));
    });
    Ok(())
}

/// The pixels as labels of type `T`. `what` names them if one does not fit.
pub fn whole_numbers<T: Pixel>(array: &AnyArray, what: &str) -> Result<ArrayD<T>> {
    let mut labels = zeros::<T>(array.shape())?;
    match_array!(array, array => for (label, pixel) in labels.iter_mut().zip(array) {
        let Some(fitting) = T::from_level(pixel.to_level()) else {
            let top = T::HIGHEST;
            return bad_input(format!("{what} must be whole numbers from 0 to {top}, not {pixel}"));
        };
        *label = fitting;
    });
    Ok(labels)
}

/// A copy of `array` in C order, with its first axis moved to the end.
pub fn first_axis_last(array: AnyArray) -> Result<AnyArray> {
    let axes: Vec<_> = (1..array.shape().len()).chain([0]).collect();
    take(&match_array!(array, array => array.permuted_axes(axes).into()), &[])
}

/// An array that is in C order, with another shape of as many pixels.
pub fn reshape(array: AnyArray, shape: &[usize]) -> AnyArray {
    match_array!(array, array => array.into_shape_with_order(shape).expect("as many pixels").into())
}
