//! Tests through the public interface, in one program so that they link once.

mod bad_input;
mod color;
#[path = "../definition/mod.rs"]
mod definition;
mod exactness;
mod geometry;
mod inputs;
mod paper;
mod properties;
mod segmentation;
