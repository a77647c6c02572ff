//! From named classes to a [`Tree`].
//!
//! Nodes are ordered by `first`, then from the outermost level inwards. So the nodes of a branch
//! are consecutive, each the parent of the next, and the parent of the outermost is the node of
//! the branch's witness. All that is left is to count.

use super::bucket::Buckets;
use super::name::{Choice, Groups, Name, name};
use super::{Branch, Components, TILE_SHARE, Tile};
use crate::grid::Key;
use crate::parallel::{self, Shared, Word};
use crate::{Result, Topology, Tree, memory};

/// The nodes of a tree, and the node of each class.
struct Nodes<K> {
    parent: Vec<u32>,
    level: Vec<K>,
    of_class: Vec<u32>,
}

impl<K: Key> Components<'_, K> {
    /// The tree of the components that `choose` picks in each tile. A tree of shapes has one more
    /// node, at the level `root`.
    pub fn into_tree(
        mut self,
        root: Option<K>,
        choose: impl Fn(&Self, &Tile<K>) -> Result<Choice<K>> + Sync,
    ) -> Result<Tree<K>> {
        let mut names = memory::zeroed(self.classes().sum())?;
        let parts = self.tiles.iter().zip(parallel::split(&mut names, self.classes()));
        let mut groups = parallel::map(parts, |_, (tile, names)| {
            self.monitor.advance((1.0 - TILE_SHARE) / self.tiles.len() as f64)?;
            name(&self, tile, choose(&self, tile)?, names)
        })?;
        self.tiles.iter_mut().for_each(|tile| {
            tile.branch.clear();
            tile.tables.truncate(1);
        });
        let buckets = Buckets::new(&self, &mut groups, &names)?;
        self.monitor.check()?;
        let nodes = Counter { components: &self, groups: &groups, buckets }.number(root, names)?;

        let node_map = Shared::new(&mut self.class_map);
        parallel::map(&self.tiles, |index, tile| {
            let of_class = &nodes.of_class[tile.class_base as usize..][..tile.level.len()];
            for (_, pixels) in self.tiling.window(index).owned() {
                for place in node_map.places(pixels) {
                    of_class[u32::load(place) as usize].store(place);
                }
            }
            Ok(())
        })?;
        let topology = Topology::new(self.tiling.lengths(), nodes.parent, self.class_map);
        Ok(Tree::assemble(topology, nodes.level))
    }

    fn classes(&self) -> impl Iterator<Item = usize> {
        self.tiles.iter().map(|tile| tile.level.len())
    }
}

struct Counter<'a, K> {
    components: &'a Components<'a, K>,
    groups: &'a [Groups<K>],
    buckets: Buckets<K>,
}

impl<K: Key> Counter<'_, K> {
    fn number(self, root: Option<K>, mut of_class: Vec<u32>) -> Result<Nodes<K>> {
        let Components { tiling, tiles, .. } = self.components;
        let mut stretch_start = memory::zeroed::<u32>(tiling.stretches())?;
        let shared = Shared::new(&mut stretch_start);
        let mut starts = parallel::map(tiles, |index, tile| self.count(index, tile, shared))?;
        let before = u32::from(root.is_some());
        let len =
            stretch_start.iter_mut().fold(before, |sum, start| sum + std::mem::replace(start, sum));

        let mut level = memory::zeroed(len as usize)?;
        level[0] = root.unwrap_or_default();
        let levels = Shared::new(&mut level);
        let forests = self.components.forests.iter().take(2);
        let mut open_start = memory::zeroed(forests.map(|forest| forest.nodes.len()).sum())?;
        let shared = Shared::new(&mut open_start);
        parallel::map(tiles.iter().zip(&mut starts), |index, (tile, starts)| {
            self.place(index, tile, starts, &stretch_start);
            self.write_open(tile, starts, shared, levels);
            Ok(())
        })?;

        let mut aliases = Vec::new();
        let mut first_alias = Vec::with_capacity(tiles.len());
        for groups in self.groups {
            first_alias.push(len + aliases.len() as u32);
            memory::reserve(&mut aliases, groups.aliases.len())?;
            aliases.extend(groups.aliases.iter().map(|&(_, witness)| witness));
        }
        let parts = parallel::split(&mut of_class, self.components.classes());
        parallel::map(tiles.iter().zip(parts), |index, (tile, names)| {
            self.number_classes(index, tile, names, (&starts[index], &open_start), levels)?;
            for (&(class, _), alias) in self.groups[index].aliases.iter().zip(first_alias[index]..)
            {
                names[usize::from(class)] = alias;
            }
            Ok(())
        })?;
        resolve(Shared::new(&mut of_class), &aliases, len, tiles.iter().zip(self.groups))?;

        let mut parent = memory::zeroed(len as usize)?;
        const CHUNK: usize = 1 << 18;
        parallel::map(parent.chunks_mut(CHUNK), |index, chunk| {
            let nodes = (index * CHUNK) as u32..;
            chunk.iter_mut().zip(nodes).for_each(|(parent, node)| *parent = node.wrapping_sub(1));
            Ok(())
        })?;
        let shared = Shared::new(&mut parent);
        parallel::map(tiles, |index, tile| {
            self.hang(index, tile, &starts[index], &of_class, shared)
        })?;
        parent[0] = 0;
        Ok(Nodes { parent, level, of_class })
    }

    /// An open branch's index among the nodes of both forests.
    fn bucket(&self, tile: &Tile<K>, branch: &Branch) -> usize {
        tile.node(branch) as usize
            + usize::from(branch.sweep) * self.components.forests[0].nodes.len()
    }

    /// The number of nodes on the branch at `index` in a tile's table.
    fn len(&self, groups: &Groups<K>, tile: &Tile<K>, index: usize) -> u32 {
        let branch = &tile.tables[0][index];
        if branch.is_open() {
            self.buckets.heights(self.bucket(tile, branch)).len() as u32
        } else {
            groups.len[index].into()
        }
    }

    /// Counts the nodes that start in each of the tile's stretches of a row. Returns, for each
    /// branch, the number of nodes on the tile's earlier ones, and then their total.
    fn count(
        &self,
        index: usize,
        tile: &Tile<K>,
        per_stretch: Shared<'_, u32>,
    ) -> Result<Vec<u32>> {
        let mut before = memory::zeroed(tile.tables[0].len() + 1)?;
        for branch in 0..tile.tables[0].len() {
            before[branch + 1] = before[branch] + self.len(&self.groups[index], tile, branch);
        }
        self.for_each_stretch(index, tile, |stretch, branches| {
            per_stretch.set(stretch, before[branches.end] - before[branches.start]);
        });
        Ok(before)
    }

    /// Turns what [`Self::count`] returned into the first node of each branch; 0 marks none.
    fn place(&self, index: usize, tile: &Tile<K>, starts: &mut [u32], stretch_start: &[u32]) {
        self.for_each_stretch(index, tile, |stretch, branches| {
            let shift = stretch_start[stretch].wrapping_sub(starts[branches.start]);
            starts[branches].iter_mut().for_each(|start| *start = start.wrapping_add(shift));
        });
    }

    /// Visits the stretches that the tile owns, each with the branches that start in it.
    fn for_each_stretch(
        &self,
        index: usize,
        tile: &Tile<K>,
        mut visit: impl FnMut(usize, std::ops::Range<usize>),
    ) {
        let (window, table) = (self.components.tiling.window(index), &tile.tables[0]);
        let mut start = 0;
        for row in window.rows.iter().filter(|row| row.owned) {
            let last = row.pixel + window.width() as u32;
            let end =
                start + table[start..].iter().take_while(|branch| branch.first <= last).count();
            visit(row.stretch as usize, start..end);
            start = end;
        }
    }

    /// Writes the levels of the tile's open branches, and tells the other tiles where they start.
    fn write_open(
        &self,
        tile: &Tile<K>,
        starts: &[u32],
        open_start: Shared<'_, u32>,
        levels: Shared<'_, K>,
    ) {
        for (branch, &start) in
            tile.tables[0].iter().zip(starts).filter(|(branch, _)| branch.is_open())
        {
            let (bucket, side) =
                (self.bucket(tile, branch), self.components.sweeps[usize::from(branch.sweep)].side);
            open_start.set(bucket, start);
            for (node, &height) in (start as usize..).zip(self.buckets.heights(bucket)) {
                levels.set(node, side.height(height));
            }
        }
    }

    /// Replaces the name of each class by its node, and writes the levels of closed branches.
    fn number_classes(
        &self,
        index: usize,
        tile: &Tile<K>,
        names: &mut [u32],
        (starts, open_start): (&[u32], &[u32]),
        levels: Shared<'_, K>,
    ) -> Result<()> {
        let (groups, root) = (&self.groups[index], tile.tables[0].len());
        let mut closed = memory::zeroed::<u16>(names.len() + 1)?;
        let mut count = 0;
        for (class, name) in names.iter_mut().enumerate() {
            let group = Name(*name).group();
            closed[count] = class as u16;
            count += usize::from(group < root);
            *name = if group == root { 0 } else { *name };
        }
        for class in closed[..count].iter().map(|&class| usize::from(class)) {
            let name = Name(names[class]);
            let node =
                starts[name.group()] + u32::from(groups.len[name.group()]) - 1 - name.place();
            names[class] = node;
            levels.set(node as usize, tile.level[class]);
        }
        for class in groups.open.iter().flatten().map(|&class| usize::from(class)) {
            let (bucket, slot) = groups.slot(Name(names[class]));
            names[class] = open_start[bucket] + self.buckets.ranks[slot];
        }
        Ok(())
    }

    /// Gives the outermost node of each branch its parent.
    fn hang(
        &self,
        index: usize,
        tile: &Tile<K>,
        starts: &[u32],
        of_class: &[u32],
        parent: Shared<'_, u32>,
    ) -> Result<()> {
        let groups = &self.groups[index];
        let hang = |branch: usize, witness: u32| {
            if self.len(groups, tile, branch) > 0 {
                parent.set(starts[branch] as usize, of_class[witness as usize]);
            }
        };
        for (at, branch) in tile.tables[0].iter().enumerate() {
            let forest = &self.components.forests[usize::from(branch.sweep)];
            let witness = if branch.is_open() {
                forest.nodes[tile.node(branch) as usize].witness
            } else {
                tile.class_base + u32::from(branch.witness)
            };
            hang(at, witness);
        }
        groups.entries.iter().for_each(|entry| hang(entry.branch as usize, entry.witness));
        self.components.monitor.check()
    }
}

/// Gives each alias the node of its witness, which may be an alias too. A value of `len` or more
/// in `of_class` is an index in `witnesses`. Threads that race write the same values.
fn resolve<'a, K: Key>(
    of_class: Shared<'_, u32>,
    witnesses: &[u32],
    len: u32,
    tiles: impl Iterator<Item = (&'a Tile<K>, &'a Groups<K>)>,
) -> Result<()> {
    parallel::map(tiles.filter(|(_, groups)| !groups.aliases.is_empty()), |_, (tile, groups)| {
        let mut chain = Vec::new();
        for &(class, _) in &groups.aliases {
            let mut class = tile.class_base as usize + usize::from(class);
            let mut node = of_class.get(class);
            while node >= len {
                memory::push(&mut chain, class)?;
                class = witnesses[(node - len) as usize] as usize;
                node = of_class.get(class);
            }
            chain.drain(..).for_each(|class| of_class.set(class, node));
        }
        Ok(())
    })?;
    Ok(())
}
