//! A stretch of a stream with its codes undone: literals, and the repeats between them.

use std::io;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Repeat {
    /// The number of literals before it.
    pub after: u32,
    /// That of the next ones that only fill a gap, and are not the stream's.
    pub gap: u8,
    pub beyond_shortest: u8,
    pub distance: u16,
}

impl Repeat {
    const SHORTEST: usize = 3;

    #[inline(always)]
    pub fn new(after: usize, gap: usize, len: u16, distance: u16) -> Self {
        let beyond_shortest = (usize::from(len) - Self::SHORTEST) as u8;
        Self { after: after as u32, gap: gap as u8, beyond_shortest, distance }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        Self::SHORTEST + usize::from(self.beyond_shortest)
    }
}

#[derive(Default)]
pub(super) struct Tokens {
    pub literals: Vec<u8>,
    pub repeats: Vec<Repeat>,
    pub end: End,
}

/// What ends after some tokens.
#[derive(Default)]
pub(super) enum End {
    #[default]
    NotYet,
    /// With what its trailer says of its bytes. The length wraps around.
    Member {
        checksum: u32,
        len: Option<u32>,
    },
    Stream,
    Failure(io::Error),
}

impl Tokens {
    /// About the work of making or of using them, in literals.
    #[inline]
    pub fn weight(&self) -> usize {
        self.literals.len() + size_of::<Repeat>() * self.repeats.len()
    }
}
