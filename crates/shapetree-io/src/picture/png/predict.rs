//! What PNG's filters expect a byte to be, from those to its left, above it and in the corner between.

/// The numbers of the filters. The first, 0, expects nothing.
pub(super) const LEFT: u8 = 1;
pub(super) const UP: u8 = 2;
pub(super) const MEAN: u8 = 3;
pub(super) const PAETH: u8 = 4;

/// The neighbour that is nearest to the plane through all three; of equals, the first. It stays
/// within a byte, so that a vector holds as many as it can.
#[inline(always)]
pub(super) fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (low, high) = (left.min(up), left.max(up));
    let (below, above) = (corner.saturating_sub(low), high.saturating_sub(corner));
    let unless_high = if above <= below.saturating_sub(above) { low } else { corner };
    if below <= above.saturating_sub(below) { high } else { unless_high }
}

#[test]
fn paeth_is_that_of_the_standard() {
    for [left, up, corner, _] in (0..1u32 << 24).step_by(7).map(u32::to_le_bytes) {
        let plane = i32::from(left) + i32::from(up) - i32::from(corner);
        let nearest =
            [left, up, corner].into_iter().min_by_key(|&byte| plane.abs_diff(byte.into()));
        assert_eq!(Some(paeth(left, up, corner)), nearest);
    }
}
