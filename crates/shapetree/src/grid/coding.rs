//! From the bits of a pixel to its key, and back.

use super::Key;

/// How a pixel type orders its bits. With it, code that is compiled once a width can read any
/// image in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Unsigned,
    /// Two's complement.
    Signed,
    /// Sign and magnitude. Both zeros have one key.
    Float,
}

impl Coding {
    /// The key of the pixel with these `bits`: its offset from the middle of the keys.
    #[inline(always)]
    pub fn key<K: Key>(self, bits: K) -> K {
        match self {
            Self::Unsigned => bits,
            Self::Float if bits >= middle() => negative(bits),
            Self::Signed | Self::Float => bits ^ middle(),
        }
    }

    /// The bits of the pixel with this `key`.
    #[inline(always)]
    pub fn bits<K: Key>(self, key: K) -> K {
        match self {
            Self::Unsigned => key,
            Self::Float if key < middle() => negative(key),
            Self::Signed | Self::Float => key ^ middle(),
        }
    }

    /// Turns bits into keys.
    #[inline(always)]
    pub fn encode<K: Key>(self, values: &mut [K]) {
        self.convert(values, Self::key);
    }

    /// Turns keys into bits.
    #[inline(always)]
    pub fn decode<K: Key>(self, values: &mut [K]) {
        self.convert(values, Self::bits);
    }

    /// One loop for each coding, so that it is a vector one.
    #[inline(always)]
    fn convert<K: Key>(self, values: &mut [K], one: impl Fn(Self, K) -> K) {
        match self {
            Self::Unsigned => {}
            Self::Signed => values.iter_mut().for_each(|value| *value = one(Self::Signed, *value)),
            Self::Float => values.iter_mut().for_each(|value| *value = one(Self::Float, *value)),
        }
    }
}

#[inline(always)]
fn middle<K: Key>() -> K {
    K::truncate(1 << (8 * size_of::<K>() - 1))
}

#[inline(always)]
fn negative<K: Key>(value: K) -> K {
    K::truncate(value.into().wrapping_neg())
}
