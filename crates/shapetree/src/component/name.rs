//! Names the node of each class in a tile: a branch, and a level on it.

use super::{Components, Side, Tile};
use crate::grid::Key;
use crate::{Result, memory};

/// In [`Choice::sweep`], a class that belongs to the root of a tree of shapes.
pub(crate) const ROOT: u8 = 2;

/// Which components of a tile are nodes.
pub(crate) struct Choice<K> {
    /// For each class, the sweep whose component is its node: 0, 1 or [`ROOT`].
    pub sweep: Vec<u8>,
    /// The closed branches whose nodes stop short of their death.
    pub entries: Vec<Entry<K>>,
}

/// A branch whose components are nodes only above `height`. At that height its pixels belong to
/// the node of the class `witness`, which is the parent of the rest.
#[derive(Clone, Copy)]
pub(crate) struct Entry<K> {
    /// Its index in the tile's table, or in the forest.
    pub branch: u32,
    pub height: K,
    /// An index among the classes of all tiles.
    pub witness: u32,
}

/// A class's group, and its place in it from the innermost level outwards.
///
/// A *group* is the levels that one tile has on one branch of the whole image. A closed branch is
/// the group with its index in the table. After those come one for the root, then the [`Run`]s.
#[derive(Clone, Copy)]
pub(super) struct Name(pub u32);

impl Name {
    const PLACE_BITS: u32 = 15;

    fn new(group: u32, place: u16) -> Self {
        Self(group << Self::PLACE_BITS | u32::from(place))
    }

    pub fn group(self) -> usize {
        (self.0 >> Self::PLACE_BITS) as usize
    }

    pub fn place(self) -> u32 {
        self.0 & ((1 << Self::PLACE_BITS) - 1)
    }
}

/// A group on an open branch.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// The branch, among the nodes of both forests in turn.
    pub node: usize,
    /// Its last slot among the levels that all tiles have on that branch.
    pub last_slot: usize,
}

/// The groups of a tile.
pub(super) struct Groups<K> {
    /// The number of levels in each.
    pub len: Vec<u16>,
    pub runs: Vec<Run>,
    /// For each sweep, the classes that are in runs.
    pub open: [Vec<u16>; 2],
    /// Classes that share the node of another, with the index of that one among all.
    pub aliases: Vec<(u16, u32)>,
    pub entries: Vec<Entry<K>>,
}

/// Where the walk down a tile's branch has got to.
#[derive(Clone, Copy)]
struct Cursor<K> {
    group: u32,
    /// For an open branch, its node in the forest; for a closed one with an entry, the witness.
    at: u32,
    /// At this height or below, the next class may not belong to `group`.
    limit: K,
    /// The height of the last class in `group`.
    last: K,
}

/// Fills `names`, one a class.
pub(super) fn name<K: Key>(
    components: &Components<'_, K>,
    tile: &Tile<K>,
    choice: Choice<K>,
    names: &mut [u32],
) -> Result<Groups<K>> {
    let table = &tile.tables[0];
    let root = table.len() as u32;
    let mut cursors = memory::collect(table.iter().enumerate().map(|(index, branch)| Cursor {
        group: index as u32,
        at: tile.node(branch),
        limit: if branch.is_open() { K::HIGHEST } else { K::LOWEST },
        last: K::LOWEST,
    }))?;
    for entry in &choice.entries {
        let cursor = &mut cursors[entry.branch as usize];
        (cursor.limit, cursor.at) = (entry.height, entry.witness);
    }
    let mut groups = Groups {
        len: memory::zeroed(table.len() + 1)?,
        runs: Vec::new(),
        open: Default::default(),
        aliases: Vec::new(),
        entries: choice.entries,
    };
    names.fill(Name::new(root, 0).0);

    let mut node_base = 0;
    let mut chosen = memory::zeroed::<u16>(names.len() + 1)?;
    for (sweep, (spec, forest)) in
        components.sweeps.iter().zip(&components.forests).enumerate().take(2)
    {
        let mut count = 0;
        for (class, &choice) in choice.sweep.iter().enumerate() {
            chosen[count] = class as u16;
            count += usize::from(usize::from(choice) == sweep);
        }
        if spec.side == Side::Upper {
            chosen[..count].reverse();
        }
        let mut open = 0;
        for index in 0..count {
            let class = chosen[index];
            let height = spec.side.height(tile.level[usize::from(class)]);
            let branch = usize::from(tile.branch[sweep][usize::from(class)]);
            let cursor = &mut cursors[branch];
            if height <= cursor.limit {
                if !table[branch].is_open() {
                    memory::push(&mut groups.aliases, (class, cursor.at))?;
                    continue;
                }
                let at = forest.at(cursor.at, height);
                let node = &forest.nodes[at as usize];
                if at != cursor.at || cursor.group < root {
                    memory::push(
                        &mut groups.runs,
                        Run { node: node_base + at as usize, last_slot: 0 },
                    )?;
                    memory::push(&mut groups.len, 0)?;
                    (cursor.group, cursor.at, cursor.limit) =
                        (root + groups.runs.len() as u32, at, node.entry);
                }
                if height <= node.entry && node.into != at {
                    memory::push(&mut groups.aliases, (class, node.witness))?;
                    continue;
                }
            }
            let len = &mut groups.len[cursor.group as usize];
            *len += u16::from((*len == 0) | (cursor.last != height));
            cursor.last = height;
            names[usize::from(class)] = Name::new(cursor.group, *len - 1).0;
            chosen[open] = class;
            open += usize::from(cursor.group > root);
        }
        groups.open[sweep] = memory::collect(chosen[..open].iter().copied())?;
        node_base += forest.nodes.len();
    }
    Ok(groups)
}

impl<K> Groups<K> {
    /// The forest node and the slot of a class that is in a run.
    #[inline]
    pub fn slot(&self, name: Name) -> (usize, usize) {
        let run = self.runs[name.group() + self.runs.len() - self.len.len()];
        (run.node, run.last_slot - name.place() as usize)
    }
}
