//! The `carom` command.

/// It asks the system for huge pages, which large runs gain from: see `docs/performance.md`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    carom::cli::main(std::env::args_os(), carom::scenario::Kinds::default()).into()
}
