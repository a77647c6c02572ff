//! Outlines, distances and well-composedness.
