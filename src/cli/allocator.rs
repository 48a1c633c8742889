//! The allocator of the command and of the Python package. Both include this file, so that the library imposes none.
//!
//! It asks the system for huge pages, which large runs gain from.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_long};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in `mimalloc.h`, which the crate has no name for.
const PURGE_DELAY: c_int = 15;

// SAFETY: this is its signature in that header, and it checks its arguments.
unsafe extern "C" {
    safe fn mi_option_set_default(option: c_int, value: c_long);
}

/// Has freed memory go back to the system after 10 ms. The usual second raises the peak of a large bed by half.
pub fn return_memory_soon() {
    mi_option_set_default(PURGE_DELAY, 10);
}
