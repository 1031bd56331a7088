//! Writes the LV2 bundle's Turtle files into the folder that it is given.

fn main() -> std::io::Result<()> {
    let folder =
        std::path::PathBuf::from(std::env::args_os().nth(1).ok_or(std::io::Error::other("name the bundle's folder"))?);
    weft_lv2::turtle_files().iter().try_for_each(|(name, text)| std::fs::write(folder.join(name), text))
}
