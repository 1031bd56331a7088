//! The built bundles and the built program, in hosts and in real windows.

#![cfg(target_os = "linux")]

mod ardour;
mod automation;
mod buffers;
mod clap_presets;
mod command_line;
mod display;
mod drivers;
mod export;
mod host_window;
mod instrument;
mod news;
mod other_hosts;
mod plugins;
mod qtractor;
mod render_files;
mod screenshots;
mod standalone;
mod state;
mod window_input;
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

/// Likewise, for the formats whose parameters belong to the plugin.
#[macro_export]
macro_rules! in_clap_and_vst3 {
    ($prepare:expr, $($test:ident),+ $(,)?) => {$(
        mod $test {
            use super::*;
            $crate::in_every_format!(@each $prepare, $test, clap Clap, vst3 Vst3);
        }
    )+};
}
