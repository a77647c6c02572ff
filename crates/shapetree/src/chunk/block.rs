//! One chunk, through the tiles and seams of the in-memory builder.

use super::boundary::{Boundary, Joined};
use super::plan::Fate;
use super::reduce;
use super::region::Region;
use super::summary::{Class, Contact, NONE, Summary};
use super::waiting::Waiting;
use crate::engine::fusion::{self, two_trees};
use crate::engine::index::{Class as TileClass, First, GlobalBranch, GlobalClass, Id, Table};
use crate::engine::merge::{Forest, Life, Merged};
use crate::engine::side::{Pair, Side};
use crate::engine::tile::{Handle, Plan, Product, Tiled};
use crate::engine::{Tiling, Tuning};
use crate::grid::{Coding, Key};
use crate::parallel::{self, Shared};
use crate::{Options, Result, memory};

/// A chunk's pixels, and how to filter them.
pub(super) struct Block<'a, K> {
    pub region: Region,
    pub bits: &'a [K],
    pub coding: Coding,
    pub frame: Option<K>,
    pub min_area: u64,
    pub options: &'a Options,
    pub tuning: Tuning,
}

/// What a tile adds to the chunk's boundary.
struct Share {
    /// For each class of the tile, its pixels and those of the closed branches under it.
    weights: Table<TileClass, u32>,
    /// For each class of the tile, its index among those that it adds, or [`NONE`].
    places: Table<TileClass, u32>,
    /// The index in the boundary of the first that it adds.
    base: u32,
}

/// The summary of a block. If there is an `out`, the draft of its own pixels goes there.
pub(super) fn run<K: Key>(
    block: &Block<'_, K>,
    out: Option<&mut [K]>,
) -> Result<(Summary, Waiting)> {
    let Block { ref region, bits, coding, frame, min_area, options, tuning } = *block;
    let lengths: Vec<_> = region.axes.iter().map(|span| span.len()).collect();
    let seams = region.axes.iter().map(|span| span.seams()).collect();
    let tiling = Tiling::new(&lengths, tuning.small_sites()).with_outer_seams(seams);
    let (sweeps, chooser) = (fusion::sweeps(options.interpolation), two_trees::choose_for_areas);
    let plan = Plan {
        tiling,
        sweeps,
        chooser,
        product: Product::Pixels,
        monitor: options.monitor.clone(),
        arch: tuning.arch,
    };
    parallel::run(options.threads, plan.tiling.len() > 1, || {
        let merged = Merged::new(Tiled::new(plan, bits, coding, frame)?)?;
        let (mut shares, mut classes) = (Vec::new(), Vec::new());
        for tile in 0..merged.components.tiles.len() {
            shares.push(share(&merged, tile, min_area, &mut classes)?);
        }
        let [upper, lower] = Side::BOTH.map(|side| one_side(&merged, region, &shares, side));
        let boundary =
            Boundary { region: region.clone(), classes, trees: [upper?, lower?], ranked: None };
        let (summary, mut fates) = boundary.reduce(min_area)?;
        let mut waiting = Waiting::default();
        if let Some(out) = out.map(Shared::new) {
            // A plateau may be most of the chunk, and need not wait.
            for fate in &mut fates {
                if let Fate::Open(index) = *fate {
                    let Class { level, weight, .. } = summary.classes[index as usize];
                    *fate = if weight >= min_area { Fate::Level(level) } else { *fate };
                }
            }
            for (tile, share) in shares.iter().enumerate() {
                paint(block, &merged, (tile, share), &fates, out, &mut waiting)?;
            }
        }
        Ok((summary, waiting))
    })
}

/// Adds to `classes` those of a tile's open branches that the boundary needs.
fn share<K: Key>(
    merged: &Merged<K>,
    index: usize,
    min_area: u64,
    classes: &mut Vec<Class>,
) -> Result<Share> {
    let (tile, forest, base) =
        (&merged.components.tiles[index], &merged.components.forest, classes.len());
    let mut weights = Table::from(memory::zeroed::<u32>(tile.level.len())?);
    merged.class_map.count(index, &mut weights);
    tile.branches.weigh(&mut weights);
    let mut is_named = Table::from(memory::filled(weights.len(), false)?);
    for report in &merged.reports[index][Pair::Main] {
        let contacts = report.peaks.all.iter().chain(&report.frame).map(|at| at.class);
        let named = report.deaths.iter().map(|death| death.witness).chain(contacts);
        named.for_each(|class| is_named[class] = true);
    }
    let number = |side: Side, handle| match handle {
        Handle::CLOSED => NONE,
        _ => tile.open_branch(side, handle).0 - forest.sides[side].start.0,
    };
    let mut places = Table::from(memory::filled(weights.len(), NONE)?);
    for (open, _) in tile.open() {
        let weight = |class| weights[TileClass::new(class)].into();
        let middle = reduce::middle(open.classes.range(), weight, min_area);
        for (class, &other) in open.classes.iter().zip(merged.evidence[index].others(open)) {
            if is_named[class] || !middle.contains(&class.index()) {
                let mut branch = [number(open.side, open.handle); 2];
                branch[!open.side] = number(!open.side, other);
                places[class] = (classes.len() - base) as u32;
                let (level, weight) = (tile.level[class].into(), weights[class].into());
                memory::push(classes, Class { level, branch, weight })?;
            }
        }
    }
    Ok(Share { weights, places, base: base as u32 })
}

/// One side of the chunk's forest, in the terms of its boundary.
fn one_side<K: Key>(
    merged: &Merged<K>,
    region: &Region,
    shares: &[Share],
    side: Side,
) -> Result<Joined> {
    let (components, tiling) = (&merged.components, &merged.components.plan.tiling);
    let (forest, branches) = (&components.forest, components.forest.sides[side]);
    let own = |branch: GlobalBranch| GlobalBranch(branch.0 - branches.start.0);
    let class = |tile: usize, class: TileClass| shares[tile].base + shares[tile].places[class];
    let mut near = 0;
    let lives = memory::collect(branches.iter().map(|branch| {
        let Life { first, into, jump, witness, death, .. } = forest.lives[branch];
        let at;
        (near, at) = components.locate_near(witness, near);
        let witness = GlobalClass(if into == branch { NONE } else { class(near, at) });
        let death = side.height(side.height(death).into());
        Life { first, into: own(into), jump: own(jump), witness, death, entry: death }
    }))?;

    let mut contacts = Vec::new();
    for (index, (tile, reports)) in components.tiles.iter().zip(&merged.reports).enumerate() {
        let (report, window) = (&reports[Pair::Main][side], tiling.window(index));
        let faces = (0..window.axes.len()).flat_map(|axis| [(axis, false), (axis, true)]);
        let outer = faces.filter(|&(axis, high)| tiling.is_outer_seam(index, axis, high));
        let pixels = outer
            .flat_map(|(axis, high)| report.peaks.face(axis, high))
            .map(|at| (First::of_pixel(window.pixel(at.site)), at));
        for (first, at) in pixels.chain(report.frame.iter().map(|frame| (First::FRAME, frame))) {
            let (pixel, class) = (region.first_in_image(first.0), class(index, at.class));
            let branch = own(tile.global_branch(Pair::Main, side, at.branch)).0;
            memory::push(&mut contacts, Contact { pixel, branch, class })?;
        }
    }
    contacts.sort_by_key(|at| at.pixel);
    contacts.dedup_by_key(|at| at.pixel);
    let dead = memory::collect(forest.dead[side].iter().copied().map(own))?;
    Ok(Joined { forest: Forest::from_lives(lives, dead), contacts })
}

/// Writes the draft of one tile, given the `fates` of the boundary's classes.
fn paint<K: Key>(
    block: &Block<'_, K>,
    merged: &Merged<K>,
    (index, share): (usize, &Share),
    fates: &[Fate],
    out: Shared<'_, K>,
    waiting: &mut Waiting,
) -> Result<()> {
    let (tile, window) =
        (&merged.components.tiles[index], merged.components.plan.tiling.window(index));
    let mut levels = Table::from(memory::collect(tile.level.iter().copied())?);
    // For each class, the one of the summary that it waits for.
    let mut awaited = Table::default();
    for class in share.places.ids().filter(|&class| share.places[class] != NONE) {
        match fates[(share.base + share.places[class]) as usize] {
            Fate::Level(level) => levels[class] = K::truncate(level),
            Fate::Open(open) => {
                if awaited.is_empty() {
                    awaited = memory::filled(levels.len(), NONE)?.into();
                }
                awaited[class] = open;
            }
        }
    }
    tile.branches.filter_closed(&share.weights, block.min_area, &mut levels);
    if !awaited.is_empty() {
        tile.branches.filter_closed(&share.weights, block.min_area, &mut awaited);
        for class in levels.ids().filter(|&class| awaited[class] != NONE) {
            levels[class] = tile.level[class];
        }
        for (pixels, classes) in merged.class_map.rows(index, &window) {
            waiting.add_row(pixels.start, classes.iter().map(|&class| awaited[class]))?;
        }
    }
    block.coding.decode(&mut levels);
    merged.class_map.paint((index, &window), &levels, out);
    Ok(())
}
