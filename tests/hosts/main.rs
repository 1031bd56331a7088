//! The built bundles and the built program, in hosts and in real windows.

#![cfg(target_os = "linux")]

mod ardour;
mod command_line;
mod display;
mod drivers;
mod export;
mod other_hosts;
mod plugins;
mod screenshots;
mod standalone;
mod state;
mod windows;

/// Makes a test for each plugin format out of functions that are generic over it. Each runs in a process of its own,
/// whose environment `$prepare` adds to.
#[macro_export]
macro_rules! in_every_format {
    ($prepare:expr, $($test:ident),+ $(,)?) => {$(
        mod $test {
            use super::*;
            $crate::in_every_format!(@each $prepare, $test, clap Clap, vst3 Vst3, lv2 Lv2);
        }
    )+};
    (@each $prepare:expr, $test:ident, $($name:ident $driver:ident),+) => {$(
        #[test]
        fn $name() {
            weft_tests::process::isolated($prepare, |_| $test::<$crate::drivers::$driver>());
        }
    )+};
}
