//! The `carom` command.

#[path = "cli/allocator.rs"]
mod allocator;

fn main() -> std::process::ExitCode {
    allocator::return_memory_soon();
    carom::cli::main(std::env::args_os(), carom::scenario::Kinds::default()).into()
}
