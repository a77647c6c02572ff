//! A stretch of a stream with its codes undone: literals, and the repeats between them.

use std::io;

/// One word, so that one store makes it. From its lowest bits on: [`Self::after`] in 32, the distance
/// in 16, how much longer it is than the shortest in 8, and [`Self::gap`].
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Repeat(u64);

impl Repeat {
    const SHORTEST: usize = 3;

    #[inline(always)]
    pub fn new(after: usize, gap: usize, len: usize, distance: usize) -> Self {
        let [after, gap, beyond_shortest, distance] =
            [after, gap, len - Self::SHORTEST, distance].map(|field| field as u64);
        debug_assert!(after >> 32 | distance >> 16 | (gap | beyond_shortest) >> 8 == 0);
        Self(after | distance << 32 | beyond_shortest << 48 | gap << 56)
    }

    /// The number of literals before it.
    #[inline(always)]
    pub fn after(self) -> usize {
        self.0 as u32 as usize
    }

    /// That of the next ones that only fill a gap, and are not the stream's.
    #[inline(always)]
    pub fn gap(self) -> usize {
        (self.0 >> 56) as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        Self::SHORTEST + usize::from((self.0 >> 48) as u8)
    }

    #[inline(always)]
    pub fn distance(self) -> usize {
        usize::from((self.0 >> 32) as u16)
    }

    /// The same, once the literal at `from` is at `to`.
    #[inline(always)]
    pub fn moved(self, from: usize, to: usize) -> Self {
        Self(self.0 - from as u64 + to as u64)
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
