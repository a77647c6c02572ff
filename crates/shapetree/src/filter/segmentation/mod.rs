//! Segmentations from a tree.
