//! Shell patterns in angle brackets, as groups and `apply-path` use them.

pub(super) fn is_wildcard(word: &str) -> bool {
    word.starts_with('<') && word.ends_with('>')
}

/// Whether `pattern` is a wildcard that matches `name`.
pub(in crate::junos) fn matches_wildcard(pattern: &str, name: &str) -> bool {
    if !is_wildcard(pattern) {
        return false;
    }
    let (pattern, name) = (&pattern.as_bytes()[1..pattern.len() - 1], name.as_bytes());
    let (mut in_pattern, mut in_name, mut latest_star) = (0, 0, None);
    while in_name < name.len() {
        if pattern.get(in_pattern) == Some(&b'*') {
            in_pattern += 1;
            latest_star = Some((in_pattern, in_name));
        } else if let Some(length) = match_one(&pattern[in_pattern..], name[in_name]) {
            (in_pattern, in_name) = (in_pattern + length, in_name + 1);
        } else if let Some((after_star, start)) = latest_star {
            (in_pattern, in_name, latest_star) = (after_star, start + 1, Some((after_star, start + 1)));
        } else {
            return false;
        }
    }
    pattern[in_pattern..].iter().all(|&byte| byte == b'*')
}

/// The length of the first element of `pattern`, if it matches `byte`.
fn match_one(pattern: &[u8], byte: u8) -> Option<usize> {
    let first = *pattern.first()?;
    let negated = pattern.get(1) == Some(&b'!');
    let start = 1 + usize::from(negated);
    let close = || pattern.iter().skip(start + 1).position(|&other| other == b']').map(|at| at + start + 1);
    let Some(close) = (first == b'[').then(close).flatten() else {
        return (first == b'?' || first == byte).then_some(1);
    };
    let (mut class, mut found) = (&pattern[start..close], false);
    while let [low, rest @ ..] = class {
        let (high, rest) = if let [b'-', high, rest @ ..] = rest { (high, rest) } else { (low, rest) };
        (class, found) = (rest, found || (*low..=*high).contains(&byte));
    }
    (found != negated).then_some(close + 1)
}
