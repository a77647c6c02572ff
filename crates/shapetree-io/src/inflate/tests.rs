//! The inflater against `flate2`, on sound streams and on damaged ones.

use std::io::{self, Read, Write};

use flate2::Compression;
use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use flate2::write::{GzEncoder, ZlibEncoder};

use super::inflate;
use crate::deflate::Wrapper;
use crate::fuzz::tests::Random;

/// Gives so many bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(self.1 as u64).read(bytes)
    }
}

fn all(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map(|_| bytes)
}

fn quick(stream: &[u8], wrapper: Wrapper, random: &mut Random) -> io::Result<Vec<u8>> {
    let mut reader = Trickle(stream, [1, 999, usize::MAX][random.below(3)]);
    let read = || inflate(&mut reader, wrapper, |bytes| all(bytes));
    shapetree::with_threads(Some(1 + random.below(3)), read).unwrap()
}

fn slow(stream: &[u8], wrapper: Wrapper) -> io::Result<Vec<u8>> {
    match wrapper {
        Wrapper::Zlib => all(&mut ZlibDecoder::new(stream)),
        Wrapper::Gzip => all(&mut MultiGzDecoder::new(stream)),
    }
}

/// Stretches that give short and long codes, codes of one length, and repeats of every kind.
fn draw(random: &mut Random, len: usize) -> Vec<u8> {
    let (mut bytes, usual) = (vec![0], random.below(8));
    while bytes.len() < len {
        let kind = if random.below(4) > 0 { usual } else { random.below(8) };
        let longest = if random.below(9) == 0 { 20_000 } else { 300 };
        let reach = bytes.len().min(1 << random.below(16));
        let distance = reach - random.below(reach.div_ceil(2));
        for _ in 0..=random.below(longest) {
            bytes.push(match kind {
                0 => random.below(256) as u8,
                1 => random.below(64) as u8,
                2 => random.below(2) as u8,
                3 => random.below(1 << 20).trailing_zeros() as u8,
                4 => (random.below(60) + random.below(60) + random.below(60)) as u8,
                5 if random.below(9) == 0 => random.below(256) as u8,
                _ => bytes[bytes.len() - distance],
            });
        }
    }
    bytes.truncate(len);
    bytes
}

/// At any level, and with flushes, which make short, fixed and empty blocks.
fn compress(bytes: &[u8], wrapper: Wrapper, random: &mut Random) -> Vec<u8> {
    let (level, part) = (random.below(11) as u32, 30 << (4 * random.below(5)));
    if level == 10 {
        return wrapper.compress(bytes).unwrap();
    }
    let mut stream = Vec::new();
    let mut encoder: Box<dyn Write> = match wrapper {
        Wrapper::Zlib => Box::new(ZlibEncoder::new(&mut stream, Compression::new(level))),
        Wrapper::Gzip => Box::new(GzEncoder::new(&mut stream, Compression::new(level))),
    };
    for part in bytes.chunks(part) {
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
    }
    drop(encoder);
    stream
}

#[test]
fn gives_back_what_was_compressed() {
    let random = &mut Random(1);
    for (turn, len) in [0, 1, 300, 5000, 70_000, 400_000].repeat(12).into_iter().enumerate() {
        let wrapper = [Wrapper::Zlib, Wrapper::Gzip][random.below(2)];
        let bytes = draw(random, len);
        let stream = compress(&bytes, wrapper, random);
        assert!(quick(&stream, wrapper, random).unwrap() == bytes, "{turn}");
    }
}

#[test]
fn reads_every_member_of_a_gzip_file_and_nothing_else() {
    let random = &mut Random(2);
    let parts = [50_000, 0, 7, 90_000].map(|len| draw(random, len));
    let mut file = parts.each_ref().map(|part| compress(part, Wrapper::Gzip, random)).concat();
    let named = flate2::GzBuilder::new().filename("a.nii").comment("b").extra([1, 2, 3]);
    named.write(&mut file, Compression::best()).finish().unwrap();
    assert!(quick(&file, Wrapper::Gzip, random).unwrap() == parts.concat());
    crate::fuzz::gzip(&file);
    for tail in [&[0][..], &[0; 20], &file[..10]] {
        let file = [&file, tail].concat();
        let kinds = [quick(&file, Wrapper::Gzip, random), slow(&file, Wrapper::Gzip)];
        let [ours, theirs] = kinds.map(|outcome| outcome.unwrap_err().kind());
        assert_eq!(ours, theirs);
    }
}

#[test]
fn a_repeat_cannot_reach_into_the_member_before() {
    let first = Wrapper::Gzip.compress(b"a").unwrap();
    // A last block of fixed codes, with one repeat of length 3 and distance 1, in the frame of "aaa".
    let sound = Wrapper::Gzip.compress(b"aaa").unwrap();
    let second = [&sound[..10], &[0x03, 0x02, 0x00], &sound[sound.len() - 8..]].concat();
    let error = quick(&[first, second].concat(), Wrapper::Gzip, &mut Random(3)).unwrap_err();
    assert_eq!(error.to_string(), super::damaged().to_string());
}

#[test]
fn a_stream_that_is_cut_short_says_so() {
    let random = &mut Random(4);
    for wrapper in [Wrapper::Zlib, Wrapper::Gzip].repeat(8) {
        let stream = compress(&draw(random, 20_000), wrapper, random);
        let ends = (0..30).chain(stream.len() - 12..stream.len());
        for end in ends.chain((0..stream.len()).step_by(977)) {
            let error = quick(&stream[..end], wrapper, random).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof, "{end} of {}", stream.len());
        }
    }
}

/// Damage to the blocks, with no checksum to catch it.
#[test]
fn takes_and_refuses_the_same_damaged_blocks_as_flate2() {
    let (random, mut taken) = (&mut Random(5), 0);
    for len in [200, 3000, 30_000].repeat(10) {
        let sound = compress(&draw(random, len), Wrapper::Zlib, random);
        for _ in 0..40 {
            // With room for a checksum, wherever the blocks now end.
            let mut blocks = sound[2..].to_vec();
            let reach = [60, blocks.len()][random.below(2)].min(blocks.len());
            blocks[random.below(reach)] ^= 1 << random.below(8);
            let mut rest = &blocks[..];
            let theirs = all(&mut flate2::bufread::DeflateDecoder::new(&mut rest));
            let theirs = theirs.ok().filter(|_| rest.len() >= 4);
            let ours = inflate(&mut sound[..2].chain(&blocks[..]), Wrapper::Zlib, |bytes| {
                bytes.ignore_checksum();
                all(bytes)
            });
            taken += usize::from(theirs.is_some());
            assert!(ours.ok() == theirs);
        }
    }
    assert!((200..1000).contains(&taken), "{taken} of 1200 were sound");
}

#[test]
fn a_wrong_checksum_or_length_is_refused() {
    let random = &mut Random(6);
    for (wrapper, trailer) in [(Wrapper::Zlib, 4), (Wrapper::Gzip, 8)] {
        let sound = compress(&draw(random, 9000), wrapper, random);
        for at in sound.len() - trailer..sound.len() {
            let mut stream = sound.clone();
            stream[at] ^= 1;
            assert!(quick(&stream, wrapper, random).unwrap_err().to_string().contains("checksum"));
        }
    }
}
