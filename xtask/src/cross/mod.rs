//! Builds Weft for other systems and processors, and runs there what a Linux machine can emulate.

mod toolchain;
