//! Images with several channels.
