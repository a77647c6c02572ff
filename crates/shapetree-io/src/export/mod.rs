//! Shapes as text: SVG, GeoJSON and CSV.
