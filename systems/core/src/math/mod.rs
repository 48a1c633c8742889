//! Vectors, roots, times that keep their precision, and checks on numbers.

pub mod check;
pub mod clock;
pub mod instructions;
pub mod lanes;
pub mod roots;
pub mod rotation;
pub mod shuffles;
pub mod tensor;
pub mod transpose;
pub mod vector;
pub mod word_offsets;
