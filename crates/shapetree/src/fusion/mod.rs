//! The fast tree of shapes.
