//! Measures of shapes.
