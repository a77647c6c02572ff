//! Gzip streams.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| shapetree_io::fuzz::gzip(bytes));
