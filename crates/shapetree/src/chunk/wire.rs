//! Lists of integers as bytes. Each list takes as many bytes a value as its largest needs.

use crate::{Error, Result, memory};

#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn put(
        &mut self,
        values: impl IntoIterator<Item = u64, IntoIter: ExactSizeIterator + Clone>,
    ) -> Result<()> {
        let values = values.into_iter();
        let width = values.clone().fold(1, |all, value| all | value).ilog2() as usize / 8 + 1;
        memory::reserve(&mut self.0, 9 + width * values.len())?;
        self.0.push(width as u8);
        self.0.extend((values.len() as u64).to_le_bytes());
        values.for_each(|value| self.0.extend_from_slice(&value.to_le_bytes()[..width]));
        Ok(())
    }

    pub fn finish(self) -> Vec<u8> {
        self.0
    }
}

pub(super) struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    /// The next list, each value through `convert`.
    pub fn take<T>(&mut self, convert: impl Fn(u64) -> T) -> Result<Vec<T>> {
        let head =
            self.0.split_off(..9).filter(|head| (1..=8).contains(&head[0])).ok_or_else(damaged)?;
        let (width, len) = (usize::from(head[0]), number(&head[1..]) as usize);
        let body = self.0.split_off(..len.saturating_mul(width)).ok_or_else(damaged)?;
        memory::collect(body.chunks_exact(width).map(|bytes| convert(number(bytes))))
    }

    /// The next list, as one field of `rows`.
    pub fn fill<T>(&mut self, rows: &mut [T], set: impl Fn(&mut T, u64)) -> Result<()> {
        let values = self.take(|value| value)?;
        if values.len() != rows.len() {
            return Err(damaged());
        }
        rows.iter_mut().zip(values).for_each(|(row, value)| set(row, value));
        Ok(())
    }
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// One list alone.
pub(super) fn pack(values: impl ExactSizeIterator<Item = u64> + Clone) -> Result<Vec<u8>> {
    let mut writer = Writer::default();
    writer.put(values)?;
    Ok(writer.finish())
}

pub(super) fn unpack(bytes: &[u8]) -> Result<Vec<u64>> {
    Reader(bytes).take(|value| value)
}

pub(super) fn damaged() -> Error {
    Error::input("the data between chunks is damaged: run one release of shapetree on every worker")
}
