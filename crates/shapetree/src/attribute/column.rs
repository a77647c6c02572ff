//! The scalars inside an attribute, by the names of `regionprops_table`.

use std::fmt;
use std::str::FromStr;

use ndarray::{ArrayD, ArrayView1, Axis, Dimension, indices};

use super::Attribute;
use crate::{AnyArray, Error, Pixel, Result, match_array, memory};

/// One number a node: a scalar attribute such as `area`, or one entry of another, such as
/// `centroid-0` or `inertia_tensor-0-1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    attribute: Attribute,
    index: Vec<usize>,
}

impl Attribute {
    /// The names of the columns of `values`, which [`Tree::attributes`](crate::Tree::attributes)
    /// gave for this attribute, in C order.
    pub fn columns(self, values: &AnyArray) -> Vec<String> {
        self.names(values.shape())
    }

    fn names(self, shape: &[usize]) -> Vec<String> {
        let entries = indices(shape.get(1..).unwrap_or_default()).into_iter();
        entries
            .map(|index| Column { attribute: self, index: index.slice().to_vec() }.to_string())
            .collect()
    }
}

impl Column {
    /// The attribute that holds the column.
    pub fn attribute(&self) -> Attribute {
        self.attribute
    }

    /// The column within the `values` of its attribute.
    pub(crate) fn pick<'a, V>(&self, values: &'a ArrayD<V>) -> Result<ArrayView1<'a, V>> {
        let entries = &values.shape()[1..];
        let inside = self.index.iter().zip(entries).all(|(index, length)| index < length);
        if self.index.len() != entries.len() || !inside {
            let names = self.attribute.names(values.shape()).join(", ");
            return Err(Error::argument(format!(
                "{self} does not name one number a shape in this image: choose from {names}"
            )));
        }
        let picked =
            self.index.iter().fold(values.view(), |rest, &at| rest.index_axis_move(Axis(1), at));
        Ok(picked.into_dimensionality().expect("only the axis of the nodes is left"))
    }

    pub(super) fn to_f64(&self, values: AnyArray) -> Result<Vec<f64>> {
        match values {
            AnyArray::F64(values) if values.ndim() == 1 && self.index.is_empty() => {
                Ok(values.into_raw_vec_and_offset().0)
            }
            values => match_array!(&values, values => {
                memory::collect(self.pick(values)?.iter().map(|value| value.to_f64()))
            }),
        }
    }
}

impl From<Attribute> for Column {
    fn from(attribute: Attribute) -> Self {
        Self { attribute, index: Vec::new() }
    }
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (mut name, mut index) = (text.trim(), Vec::new());
        while let Some((before, last)) = name.rsplit_once('-')
            && let Ok(at) = last.parse()
        {
            index.insert(0, at);
            name = before;
        }
        Ok(Self { attribute: name.parse()?, index })
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.attribute)?;
        self.index.iter().try_for_each(|at| write!(f, "-{at}"))
    }
}
