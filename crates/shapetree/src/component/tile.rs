//! One tile: runs the sweeps and boils them down to classes and branches.

use super::links::{self, axis_bits};
use super::rank::{self, FRAME_PAD};
use super::seam::{Fall, Rim, Terminal};
use super::sweep::sweep;
use super::tiling::{FRAME, Site, Window};
use super::workspace::{Plane, Planes, Ranked, Swept, Workspace};
use super::{Job, Ladder, Sweep};
use crate::grid::Key;
use crate::parallel::{Shared, Word};
use crate::{Result, memory};

/// The component trees inside a tile.
///
/// A *class* is a set of pixels that agree in their level and in their branch of every tree. They
/// end up in one node, so all later work is done once a class.
pub(crate) struct Tile<K> {
    /// The key of each class, rising.
    pub level: Vec<K>,
    /// For each sweep, the branch of each class, as an index in that sweep's table.
    pub branch: Vec<Vec<u16>>,
    /// For each pair of sweeps, their branches in the order of `first`.
    pub tables: Vec<Vec<Branch>>,
    /// The index of the first class among those of all tiles.
    pub class_base: u32,
    /// For each sweep, the index in its forest of the first open branch.
    pub open_base: [u32; 4],
}

/// A chain of components with one first pixel. An *open* branch reaches a seam or the frame, and
/// its fate is in the forest. A *closed* one does not, so what the tile knows of it is final.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    /// One more than the index of the first pixel in the image; 0 for the frame.
    pub first: u32,
    /// The class of the first pixel.
    pub birth: u16,
    /// The class of the witness.
    pub witness: u16,
    /// The branch that took it in.
    pub into: u16,
    /// A [`Ladder`] pointer along `into`. Only the second table has them.
    pub jump: u16,
    /// Its number among the tile's open branches of that sweep, or [`CLOSED`].
    open: u16,
    /// The index of its sweep.
    pub sweep: u8,
}

const CLOSED: u16 = u16::MAX;

impl Branch {
    #[inline]
    pub fn is_open(&self) -> bool {
        self.open != CLOSED
    }
}

impl<K: Key> Tile<K> {
    /// The index in its forest of an open branch.
    #[inline]
    pub fn node(&self, branch: &Branch) -> u32 {
        self.open_base[usize::from(branch.sweep) % 4].wrapping_add(branch.open.into())
    }

    /// Builds the tile, and one rim a sweep. Writes the classes of its own pixels to `class_map`.
    pub(super) fn build(
        job: &Job<'_, K>,
        window: &Window,
        class_map: Shared<'_, u32>,
    ) -> Result<(Self, Vec<Rim>)> {
        let planes = &mut *Workspace::take()?;
        let levels = job.tuning.arch.dispatch(
            #[inline(always)]
            || {
                rank::rank(
                    job.image.keys,
                    job.frame,
                    window,
                    &mut planes.ranked,
                    &mut planes.spare[0],
                )
            },
        )?;
        let Summary { ranks, branch, tables, rims } =
            summarize(job.tuning.arch, job.sweeps, window, planes, class_map)?;
        let level = levels.keys(&ranks)?;
        Ok((Self { level, branch, tables, class_base: 0, open_base: [0; 4] }, rims))
    }
}

struct Summary {
    ranks: Vec<u16>,
    branch: Vec<Vec<u16>>,
    tables: Vec<Vec<Branch>>,
    rims: Vec<Rim>,
}

/// Everything that does not depend on the pixel type.
fn summarize(
    arch: pulp::Arch,
    sweeps: &[Sweep],
    window: &Window,
    planes: &mut Planes,
    class_map: Shared<'_, u32>,
) -> Result<Summary> {
    let Planes { ranked, swept, spare: [a, b, c, d, e, f] } = planes;
    let mut terminals = Vec::new();
    for (&spec, swept) in sweeps.iter().zip(&mut *swept) {
        let links = vectorized!(arch, links::find(window, ranked, spec, [a, b, c]))?;
        terminals.push(find_terminals(window, ranked, b));
        vectorized!(arch, sweep(window, ranked, spec.side, (&links, c), a, swept));
    }

    let (class, members) = (a, b);
    let count = match sweeps.len() {
        1 => classify::<1>(ranked, swept, class, members, c),
        2 => classify::<2>(ranked, swept, class, members, c),
        _ => classify::<4>(ranked, swept, class, members, c),
    };
    let members = &members.all()[..count];
    for (site, pixels) in window.owned() {
        for (place, &class) in class_map.places(pixels).iter().zip(&class.all()[site..]) {
            u32::from(class).store(place);
        }
    }

    let ranks = memory::collect(members.iter().map(|&pixel| ranked.rank[pixel]))?;
    let mut summary = Summary { ranks, branch: Vec::new(), tables: Vec::new(), rims: Vec::new() };
    for (pair, (swept, terminals)) in swept.chunks(2).zip(terminals.chunks(2)).enumerate() {
        let swept = &swept[..terminals.len()];
        let (marks, sites, mut index) = (&mut *c, &mut *d, [&mut *e, &mut *f]);
        let listed =
            vectorized!(arch, mark_branches(window, ranked, swept, terminals, marks, sites));
        let sites = &sites.all()[..listed];
        let (mut table, mut rims) =
            tabulate(window, sites, marks, swept, class, &mut index, 2 * pair)?;
        for (((swept, index), terminals), rim) in
            swept.iter().zip(index).zip(terminals).zip(&mut rims)
        {
            let branch_of = |pixel: Site| index[swept.branch[pixel]];
            summary.branch.push(memory::collect(members.iter().map(|&pixel| branch_of(pixel)))?);
            let terminal = |&pixel: &Site| Terminal {
                branch: table[usize::from(branch_of(pixel))].open,
                class: class[pixel],
            };
            rim.terminals = memory::collect(terminals.pixels.iter().map(terminal))?;
            rim.faces.clone_from(&terminals.faces);
            rim.frame = ranked.framed.then(|| terminal(&FRAME));
        }
        if pair == 1 {
            add_jumps(&mut table, marks);
        }
        summary.tables.push(table);
        summary.rims.append(&mut rims);
    }
    Ok(summary)
}

/// Compiles an expression once for each instruction set, and runs the one that `$arch` names.
macro_rules! vectorized {
    ($arch:expr, $body:expr) => {
        $arch.dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
use vectorized;

/// The seam pixels through which tiles are merged, face after face.
struct Terminals {
    pixels: Vec<Site>,
    /// Where each face starts, the low one of an axis first, and where the last ends.
    faces: Vec<usize>,
}

/// A seam pixel with an earlier neighbour in the same seam is joined to it in both tiles. So only
/// the seam's own peaks matter, and both tiles find the same ones in the same order.
fn find_terminals(window: &Window, ranked: &Ranked, earlier: &Plane) -> Terminals {
    let mut found = Terminals { pixels: Vec::new(), faces: vec![0] };
    for (index, axis) in window.axes.iter().enumerate() {
        let in_seam = !axis_bits(window, index);
        for (seam, position) in axis.seam.into_iter().zip([1, axis.len]) {
            if seam {
                let mut len = found.pixels.len();
                found.pixels.resize(len + window.end() / (axis.len + 2) + 1, 0);
                for site in window.layer(index, position).flatten().map(|site| site as Site) {
                    found.pixels[len] = site;
                    len += usize::from(
                        (ranked.rank[site] < FRAME_PAD) & (earlier[site] & in_seam == 0),
                    );
                }
                found.pixels.truncate(len);
            }
            found.faces.push(found.pixels.len());
        }
    }
    found
}

/// Gives each pixel its `class`, lists one member of each, and returns their number.
///
/// A pixel is compared with the last one that had the same latest branch. Now and then that
/// splits a class in two, which costs a little time and changes no result.
fn classify<const SWEEPS: usize>(
    ranked: &Ranked,
    swept: &[Swept; 4],
    class: &mut Plane,
    members: &mut Plane,
    last: &mut Plane,
) -> usize {
    let order = &ranked.rising.all()[..ranked.len];
    if !ranked.ties {
        members.all_mut()[..order.len()].copy_from_slice(order);
        (0..).zip(order).for_each(|(index, &pixel)| class[pixel] = index);
        return order.len();
    }
    let mut count = 0;
    let (mut level, mut level_start) = (ranked.rank[order[0]], 0);
    for &pixel in order {
        let rank = ranked.rank[pixel];
        level_start = std::hint::select_unpredictable(rank == level, level_start, count);
        level = rank;
        let branches: [Site; SWEEPS] = std::array::from_fn(|sweep| swept[sweep].branch[pixel]);
        let latest = branches[0].max(branches[1 % SWEEPS]);
        // What `last` holds from other levels, or other tiles, fails the first test.
        let known = last[latest];
        let member = members[known];
        let mut same = known.wrapping_sub(level_start) < count - level_start;
        for (swept, branch) in swept.iter().zip(branches) {
            same &= swept.branch[member] == branch;
        }
        let index = std::hint::select_unpredictable(same, known, count);
        members[count] = pixel;
        count += u16::from(!same);
        (last[latest], class[pixel]) = (index, index);
    }
    count.into()
}

/// The mark of a branch of the pair's first sweep; the second's is twice that.
const LISTED: u16 = 1;
/// Likewise, the mark of an open branch.
const OPEN: u16 = 4;

/// Marks the branches of a pair of sweeps, lists their `sites` in order, and counts them. A closed
/// branch that dies at the level of its birth names no component, and is left out.
#[inline(always)]
fn mark_branches(
    window: &Window,
    ranked: &Ranked,
    swept: &[Swept],
    terminals: &[Terminals],
    marks: &mut Plane,
    sites: &mut Plane,
) -> usize {
    let end = window.body().end;
    let ranks = &ranked.rank.all()[..end];
    marks.all_mut()[..end + 8].fill(0);
    for (side, (swept, terminals)) in swept.iter().zip(terminals).enumerate() {
        let pixels = marks.all_mut().iter_mut().zip(ranks).zip(swept.branch.all());
        for (site, ((mark, &rank), &branch)) in pixels.enumerate() {
            *mark |= if (rank < FRAME_PAD) & (branch == site as Site) { LISTED << side } else { 0 };
        }
        // The branch that never dies is open too, so that the forest has a root.
        let survivor = ranked.survivor(window);
        for mut branch in
            terminals.pixels.iter().map(|&pixel| swept.branch[pixel]).chain([survivor])
        {
            while marks[branch] & OPEN << side == 0 {
                marks[branch] |= (LISTED | OPEN) << side;
                branch = swept.death[branch].into;
            }
        }
    }
    let mut count = 0;
    for (site, &mark) in marks.all()[..end].iter().enumerate() {
        sites[count] = site as Site;
        count += u16::from(mark != 0);
    }
    count.into()
}

/// The table of a pair of sweeps, and their rims but for the terminals. Fills `index` with the
/// place in the table of each branch.
fn tabulate(
    window: &Window,
    sites: &[Site],
    marks: &Plane,
    swept: &[Swept],
    class: &Plane,
    index: &mut [&mut Plane; 2],
    first_sweep: usize,
) -> Result<(Vec<Branch>, Vec<Rim>)> {
    let sides = |site: Site| marks[site] & (3 * LISTED);
    let len = sites.len() + sites.iter().filter(|&&site| sides(site) == 3 * LISTED).count();
    let mut table: Vec<Branch> = memory::with_capacity(len)?;
    let mut rims: Vec<_> = swept.iter().map(|_| Rim::default()).collect();
    let (mut row, width) = (0, window.width());
    for &site in sites {
        while usize::from(site) >= usize::from(window.rows[row].site) + width {
            row += 1;
        }
        let start = window.rows[row];
        let first = if site == FRAME { 0 } else { start.pixel + u32::from(site - start.site) + 1 };
        let mut left = sides(site);
        while left != 0 {
            let side = left.trailing_zeros() as usize % 2;
            left &= left - 1;
            let death = swept[side].death[site];
            index[side][site] = table.len() as u16;
            let mut branch = Branch {
                first,
                birth: class[site],
                witness: class[death.witness],
                into: index[side][swept[side].branch[death.witness]],
                jump: 0,
                open: CLOSED,
                sweep: (first_sweep + side) as u8,
            };
            if marks[site] & OPEN << side != 0 {
                let rim = &mut rims[side];
                branch.open = rim.firsts.len() as u16;
                memory::push(&mut rim.firsts, first)?;
                if death.into != site {
                    let into = table[usize::from(index[side][death.into])].open;
                    let fall = Fall {
                        branch: branch.open,
                        into,
                        class: branch.witness,
                        witness: death.witness,
                    };
                    memory::push(&mut rim.falls, fall)?;
                }
            }
            table.push(branch);
        }
    }
    rims.iter_mut().for_each(|rim| rim.falls.sort_unstable_by_key(|fall| fall.witness));
    Ok((table, rims))
}

/// The ladders end at the open branches. `depth` is overwritten.
fn add_jumps(table: &mut [Branch], depth: &mut Plane) {
    for index in 0..table.len() as u16 {
        let branch = table[usize::from(index)];
        let rung = |at: u16| Ladder { jump: table[usize::from(at)].jump, depth: depth[at] };
        let ladder = if branch.is_open() {
            Ladder { jump: index, depth: 0 }
        } else {
            Ladder::under(branch.into, rung)
        };
        (table[usize::from(index)].jump, depth[index]) = (ladder.jump, ladder.depth);
    }
}
