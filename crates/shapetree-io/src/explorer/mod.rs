//! The explorer: a tree as one interactive web page.
