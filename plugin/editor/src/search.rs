//! Finds things by what people call them: in any case, with or without spaces and hyphens, and despite a slip.

fn letters(text: &str) -> String {
    text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

fn words(text: &str) -> Vec<String> {
    text.to_lowercase()
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// How many slips lie between what was typed and a name, or else the beginning of that name, if they are few enough.
fn slips(typed: &str, name: &str) -> Option<usize> {
    let count = typed.chars().count();
    let start: String = name.chars().take(count).collect();
    let allowed = match count {
        ..4 => 0,
        4..8 => 1,
        _ => 2,
    };
    let whole = Some(strsim::osa_distance(typed, name)).filter(|&slips| slips <= allowed);
    whole.or((count > 4 && strsim::osa_distance(typed, &start) == 1).then_some(3))
}

/// The lower, the better it matches. Everything matches an empty query equally.
pub(crate) fn rank(query: &str, title: &str, tags: &[impl AsRef<str>], summary: &str) -> Option<usize> {
    let (typed, name) = (letters(query), letters(title));
    if typed.is_empty() {
        return query.trim().is_empty().then_some(0);
    }
    let others: Vec<String> = tags.iter().map(|tag| letters(tag.as_ref())).collect();
    let named: Vec<String> = tags.iter().map(AsRef::as_ref).chain([title]).flat_map(words).collect();
    let are_all_in =
        |known: &[String]| words(query).iter().all(|word| known.iter().any(|known| known.starts_with(word)));
    let tests = [
        name == typed,
        others.contains(&typed),
        name.starts_with(&typed),
        words(title).contains(&typed),
        others.iter().any(|other| other.starts_with(&typed)),
        are_all_in(&words(title)),
        are_all_in(&named),
    ];
    let slipped = || {
        let of_tags = others.iter().chain(&named).filter_map(|other| slips(&typed, other)).map(|slips| 2 * slips + 1);
        slips(&typed, &name).map(|slips| 2 * slips).into_iter().chain(of_tags).min().map(|cost| tests.len() + cost)
    };
    let described = || (typed.len() > 2 && are_all_in(&[named.clone(), words(summary)].concat())).then_some(20);
    tests.iter().position(|&matches| matches).or_else(slipped).or_else(described)
}
