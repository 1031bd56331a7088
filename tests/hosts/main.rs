//! The built bundles and the built program, in hosts and in real windows.

#![cfg(any(target_os = "linux", windows))]

#[cfg(target_os = "linux")]
mod ardour;
mod automation;
mod buffers;
mod clap_presets;
#[cfg(target_os = "linux")]
mod command_line;
#[cfg(target_os = "linux")]
mod display;
mod drivers;
#[cfg(target_os = "linux")]
mod export;
#[cfg(target_os = "linux")]
mod host_window;
mod instrument;
mod news;
#[cfg(target_os = "linux")]
mod other_hosts;
mod plugins;
#[cfg(target_os = "linux")]
mod qtractor;
#[cfg(target_os = "linux")]
mod render_files;
#[cfg(target_os = "linux")]
mod screenshots;
#[cfg(target_os = "linux")]
mod standalone;
#[cfg(target_os = "linux")]
mod state;
#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod window_input;
#[cfg(target_os = "linux")]
mod windows;

/// Makes a test for each plugin format out of functions that are generic over it. Each runs in a process of its own,
/// whose environment `$prepare` adds to.
#[macro_export]
macro_rules! in_every_format {
    ($prepare:expr, $($test:ident),+ $(,)?) => {$(
        mod $test {
            use super::*;
            $crate::in_every_format!(@each $prepare, $test, clap Clap, vst3 Vst3);
            #[cfg(target_os = "linux")]
            $crate::in_every_format!(@each $prepare, $test, lv2 Lv2);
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
