//! From the corners of one node to its polygons.
//!
//! In reading order, corners 2i and 2i + 1 are the ends of a horizontal side. A sweep pairs those
//! of the vertical sides. Following the two kinds in turn gives closed walks, each of which keeps
//! to one piece of the node.

use std::collections::BTreeMap;

use super::corners::{ALL, Corner, DOWN_RIGHT, UP_RIGHT};
use crate::{Result, memory};

type Ring = Vec<[u32; 2]>;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Link {
    /// The other end of the corner's vertical side.
    vertical: usize,
    /// If the corner can be the first of a hole, a corner of the piece around that hole.
    around: usize,
    polygon: usize,
    /// Its place in the walk under way.
    place: usize,
}

pub(super) fn polygons(corners: &[Corner]) -> Result<Vec<Vec<Ring>>> {
    let mut links = link(corners)?;
    let mut polygons: Vec<Vec<Ring>> = Vec::new();
    let mut walk: Vec<usize> = memory::with_capacity(corners.len())?;
    let ring = |walk: &[usize]| memory::collect(walk.iter().map(|&at| corners[at].point));
    for first in 0..corners.len() {
        if links[first].polygon != NONE {
            continue;
        }
        let outer = links[first].around == NONE;
        let polygon = if outer { polygons.len() } else { links[links[first].around].polygon };
        if outer {
            memory::reserve(&mut polygons, 1)?;
            polygons.push(memory::filled(1, Ring::new())?);
        }
        let rings = &mut polygons[polygon];
        let mut add_hole = |hole| memory::reserve(rings, 1).map(|()| rings.push(hole));
        let (mut at, mut vertical) = (first, outer);
        walk.clear();
        while links[at].polygon == NONE {
            links[at].polygon = polygon;
            // A walk that comes back to a saddle has gone round a hole. The two corners of a saddle
            // are neighbours in reading order, and the even one is the second.
            let twin = if at % 2 == 0 { at.wrapping_sub(1) } else { at + 1 };
            if corners[at].saddle && walk.get(links[twin].place) == Some(&twin) {
                add_hole(ring(&walk[links[twin].place..])?)?;
                walk.truncate(links[twin].place + 1);
            } else {
                links[at].place = walk.len();
                walk.push(at);
            }
            at = if vertical { links[at].vertical } else { at ^ 1 };
            vertical = !vertical;
        }
        if outer {
            rings[0] = ring(&walk)?;
        } else {
            add_hole(ring(&walk)?)?;
        }
    }
    Ok(polygons)
}

fn link(corners: &[Corner]) -> Result<Vec<Link>> {
    let unset = Link { vertical: NONE, around: NONE, polygon: NONE, place: NONE };
    let mut links = memory::filled(corners.len(), unset)?;
    // The upper ends of the vertical sides that the sweep is crossing, by column.
    let mut open = BTreeMap::new();
    for (at, corner) in corners.iter().enumerate() {
        let column = corner.point[1];
        if corner.inside == ALL - DOWN_RIGHT {
            links[at].around = open.range(..column).next_back().map_or(NONE, |(_, &left)| left);
        }
        // In the saddle ▞ the side that goes down comes first: it ends the one from above for its
        // twin, which is the next corner.
        let (upper, lower) = if corner.goes_down() {
            (open.insert(column, at), at + 1)
        } else if corner.saddle && corner.inside == UP_RIGHT {
            continue;
        } else {
            (open.remove(&column), at)
        };
        if let Some(upper) = upper {
            (links[upper].vertical, links[lower].vertical) = (lower, upper);
        }
    }
    Ok(links)
}
