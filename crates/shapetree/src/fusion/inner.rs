//! Which of a pixel's two components is the inner one.

use crate::component::{Components, ROOT, Tile};
use crate::grid::Key;
use crate::{Result, memory};

/// For each class of a tile: 0 if its upper component in the given pair of sweeps has the later
/// `first`, 1 if its lower one has, and [`ROOT`] if both hold the exterior.
pub(super) fn choose<K: Key>(
    components: &Components<'_, K>,
    tile: &Tile<K>,
    pair: usize,
) -> Result<Vec<u8>> {
    let (table, upper, lower) = (&tile.tables[pair], 2 * pair, 2 * pair + 1);
    let mut choice = memory::zeroed::<u8>(tile.level.len())?;

    // If either is closed, the inner one lies inside the tile, and the tile's answer is final.
    let mut open = memory::zeroed::<u16>(choice.len() + 1)?;
    let mut count = 0;
    let branches = tile.branch[upper].iter().zip(&tile.branch[lower]);
    for (class, (choice, (&upper, &lower))) in choice.iter_mut().zip(branches).enumerate() {
        *choice = u8::from(lower > upper);
        open[count] = class as u16;
        count +=
            usize::from(table[usize::from(upper)].is_open() & table[usize::from(lower)].is_open());
    }

    // Taken in the order of its sweep, each branch only ever climbs on from where it was.
    let mut nodes = memory::collect(table.iter().map(|branch| tile.node(branch)))?;
    let mut first = |sweep: usize, class: u16| {
        let (forest, class) = (&components.forests[sweep], usize::from(class));
        let node = &mut nodes[usize::from(tile.branch[sweep][class])];
        *node = forest.at(*node, components.sweeps[sweep].side.height(tile.level[class]));
        forest.nodes[*node as usize].first
    };
    let upper_firsts =
        memory::collect(open[..count].iter().rev().map(|&class| first(upper, class)))?;
    for (&class, &upper) in open[..count].iter().zip(upper_firsts.iter().rev()) {
        let lower = first(lower, class);
        choice[usize::from(class)] = if lower == upper { ROOT } else { u8::from(lower > upper) };
    }
    Ok(choice)
}
