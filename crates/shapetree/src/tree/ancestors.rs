//! Ancestor queries.
