//! The slow twin of the tiled builder: a sort and a union-find over the whole image.

use crate::grid::{Image, Key, unravel};
use crate::{Connectivity, Result, Tree};

pub(crate) fn build<K: Key>(
    image: &Image<'_, K>,
    upper: bool,
    connectivity: Connectivity,
) -> Result<Tree<K>> {
    let (keys, lengths) = (image.keys, image.extent.lengths());
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by_key(|&pixel| if upper { !keys[pixel] } else { keys[pixel] });
    let mut parent: Vec<usize> = (0..keys.len()).collect();
    let mut set = vec![usize::MAX; keys.len()];
    for &pixel in &order {
        set[pixel] = pixel;
        for mut other in neighbours(pixel, lengths, connectivity) {
            while set[other] != usize::MAX && other != pixel {
                let next = std::mem::replace(&mut set[other], pixel);
                if next == other {
                    parent[other] = pixel;
                    break;
                }
                other = next;
            }
        }
    }
    let (mut node_map, mut parents, mut levels) = (vec![0; keys.len()], Vec::new(), Vec::new());
    for &pixel in order.iter().rev() {
        let above = parent[pixel];
        node_map[pixel] = node_map[above];
        if above == pixel || keys[above] != keys[pixel] {
            parents.push(node_map[above]);
            node_map[pixel] = levels.len() as u32;
            levels.push(keys[pixel]);
        }
    }
    Tree::numbered(lengths, &parents, &levels, node_map)
}

fn neighbours(pixel: usize, lengths: &[usize], connectivity: Connectivity) -> Vec<usize> {
    let mut found = vec![(0, 0)];
    for (&at, &length) in unravel(pixel, lengths).iter().zip(lengths) {
        let near = at.saturating_sub(1)..(at + 2).min(length);
        let step = |(index, moves): (usize, usize)| {
            near.clone().map(move |to| (index * length + to, moves + usize::from(to != at)))
        };
        found = found.into_iter().flat_map(step).collect();
    }
    let touches = |moves| moves == 1 || (moves > 1 && connectivity == Connectivity::Full);
    found.into_iter().filter(|&(_, moves)| touches(moves)).map(|(index, _)| index).collect()
}
