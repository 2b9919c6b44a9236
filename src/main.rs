//! The `skymill` command.

/// The system allocator hands column-sized blocks back to the kernel, to be faulted in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    skymill::internal::command(std::env::args_os()).into()
}
