//! The rows of a PNG file, each as its difference from a prediction.

use std::io::{self, BufWriter, Write};

use shapetree::vector::at_best;

use super::predict::{LEFT, MEAN, PAETH, UP, paeth};
use crate::deflate::{Deflater, PIECE, Wrapper};

/// Writes `rows` of `len` bytes as the image's data. A pixel has `step` bytes, or less than one.
pub(super) fn write<W: Write>(
    file: &mut png::Writer<W>,
    rows: &[u8],
    len: usize,
    step: usize,
) -> io::Result<()> {
    let mut stream = Deflater::new(BufWriter::new(Chunks(file)), Wrapper::Zlib)?;
    let zeros = vec![0; len];
    stream.add(rows.chunks(PIECE.next_multiple_of(len)).enumerate(), |(index, band)| {
        let start = index * PIECE.next_multiple_of(len);
        let above = if start == 0 { &zeros } else { &rows[start - len..start] };
        at_best(
            #[inline(always)]
            || filtered(band, above, step),
        )
        .into()
    })?;
    stream.finish()?.flush()
}

/// Makes a chunk of each write.
struct Chunks<'a, W: Write>(&'a mut png::Writer<W>);

impl<W: Write> Write for Chunks<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(PIECE)];
        self.0.write_chunk(png::chunk::IDAT, bytes).map_err(|error| match error {
            png::EncodingError::IoError(error) => error,
            error => io::Error::other(error),
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Some `rows` as they are compressed: each with the number of its filter first. `above` is the row
/// before them.
#[inline(always)]
fn filtered(rows: &[u8], above: &[u8], step: usize) -> Vec<u8> {
    /// The rows that take the best filter of the first of them.
    const ALIKE: usize = 8;
    let (len, mut best) = (above.len(), 0);
    let mut lines = vec![0; rows.len() + rows.len() / len];
    let pairs = rows.chunks(len).zip([above].into_iter().chain(rows.chunks(len)));
    for (index, (line, pair)) in lines.chunks_mut(1 + len).zip(pairs).enumerate() {
        let (errors, pair) = (&mut line[1..], pair.into());
        if index % ALIKE == 0 {
            let mut least = u64::MAX;
            for filter in LEFT..=PAETH {
                apply(filter, errors, pair, step);
                (least, best) = (least, best).min((cost(errors), filter));
            }
        }
        apply(best, errors, pair, step);
        line[0] = best;
    }
    lines
}

/// Fills `errors` with a row after the filter of this number, which is not 0.
#[inline(always)]
fn apply(filter: u8, errors: &mut [u8], pair: [&[u8]; 2], step: usize) {
    match filter {
        LEFT => subtract(errors, pair, step, |left, _, _| left),
        UP => subtract(errors, pair, step, |_, up, _| up),
        MEAN => subtract(errors, pair, step, |left, up, _| left.midpoint(up)),
        _ => subtract(errors, pair, step, paeth),
    }
}

/// Writes what is left of `row` after `predict`, which takes the bytes to the left, above, and in
/// the corner between.
#[inline(always)]
fn subtract(
    errors: &mut [u8],
    [row, above]: [&[u8]; 2],
    step: usize,
    predict: impl Fn(u8, u8, u8) -> u8,
) {
    for ((error, &byte), &up) in errors[..step].iter_mut().zip(row).zip(above) {
        *error = byte.wrapping_sub(predict(0, up, 0));
    }
    let (here, before) = (row[step..].iter().zip(&above[step..]), row.iter().zip(above));
    for (error, ((&byte, &up), (&left, &corner))) in errors[step..].iter_mut().zip(here.zip(before))
    {
        *error = byte.wrapping_sub(predict(left, up, corner));
    }
}

/// The sum of the errors, which stands for their compressed size.
#[inline(always)]
fn cost(errors: &[u8]) -> u64 {
    let size = |&error: &u8| u16::from(error.min(error.wrapping_neg()));
    let mut sum = 0;
    // So many sizes fit in the narrow sum, which is the quicker.
    for errors in errors.chunks(256) {
        sum += u64::from(errors.iter().map(size).sum::<u16>());
    }
    sum
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use png::BitDepth::{Eight, Sixteen};
    use png::ColorType::{Grayscale, Rgb, Rgba};

    use super::*;

    #[test]
    fn the_png_crate_reads_rows_of_several_pieces_back() {
        const WIDTH: usize = 301;
        for (color, depth, step) in [(Grayscale, Eight, 1), (Rgb, Eight, 3), (Rgba, Sixteen, 8)] {
            // The rows go from smooth to noisy, so that each filter is the best for some.
            let len = WIDTH * step;
            let noise = |at: u64| at.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(2) >> 56;
            let byte = |at| at % len / 3 + at / len + (noise(at as u64) >> (at / len % 9)) as usize;
            let size = (2 * PIECE + 1).next_multiple_of(len);
            let rows: Vec<u8> = (0..size).map(|at| byte(at) as u8).collect();

            let (mut file, mut back) = (Vec::new(), vec![0; size]);
            let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, (size / len) as u32);
            encoder.set_color(color);
            encoder.set_depth(depth);
            let mut writer = encoder.write_header().unwrap();
            write(&mut writer, &rows, len, step).unwrap();
            writer.finish().unwrap();
            png::Decoder::new(Cursor::new(file))
                .read_info()
                .unwrap()
                .next_frame(&mut back)
                .unwrap();
            assert!(back == rows, "{step}");
        }
    }
}
