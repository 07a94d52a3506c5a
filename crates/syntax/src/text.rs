//! Bytes to text. Lines are never added or dropped, so their numbers stay those of the file.

/// How much of a file is sampled to tell its encoding.
const SAMPLE: usize = 8192;

/// Decodes a file as UTF-8, UTF-16 or Latin-1, and clears away what terminals and web pages leave in a saved config.
/// The error says why it is not text.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    refuse_known_formats(&bytes)?;
    let text = match utf16_order(&bytes) {
        Some(to_unit) => {
            let units = bytes.chunks_exact(2).map(|pair| to_unit([pair[0], pair[1]]));
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|error| mixed(error.as_bytes())),
    };
    if is_plain(&text) {
        Ok(unfenced(text))
    } else if is_binary(&text) {
        Err("it is a binary file".to_owned())
    } else {
        Ok(unfenced(tidy(&text)))
    }
}

/// Blanks the code fence around a text that was copied whole from a chat or a README.
fn unfenced(text: String) -> String {
    let inner = text.trim().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    match inner.filter(|inner| !inner.contains("```")).and_then(|inner| Some(&inner[inner.find('\n')?..])) {
        Some(inner) => format!("{}{inner}", &text[..text.len() - text.trim_start().len()]),
        None => text,
    }
}

/// Each chunk is tested without a branch, which lets the compiler take many bytes at once.
fn is_plain(text: &str) -> bool {
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte) | (byte == b'\n') | (byte == b'\t');
    text.as_bytes().chunks(256).all(|chunk| chunk.iter().fold(true, |all, &byte| all & is_plain(byte)))
}

fn refuse_known_formats(bytes: &[u8]) -> Result<(), String> {
    const FORMATS: [(&[u8], &str); 6] = [
        (b"\x1f\x8b", "compressed with gzip; unpack it first"),
        (b"PK\x03\x04", "a zip archive or an office document"),
        (b"%PDF-", "a PDF document"),
        (b"{\\rtf", "rich text; save it as plain text"),
        (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
        (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
    ];
    FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)).map_or(Ok(()), |(_, what)| Err(format!("it is {what}")))
}

/// Without a byte-order mark, UTF-16 shows as a zero in every other byte.
fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    let pairs = bytes[..bytes.len().min(SAMPLE)].chunks_exact(2);
    let mostly =
        |zero: usize| pairs.clone().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() * 4 > pairs.len() * 3;
    if bytes.starts_with(b"\xff\xfe") || mostly(1) {
        Some(u16::from_le_bytes)
    } else if bytes.starts_with(b"\xfe\xff") || mostly(0) {
        Some(u16::from_be_bytes)
    } else {
        None
    }
}

/// Keeps what is valid UTF-8, and reads the other bytes as Windows-1252. Latin-1 has only controls where they differ.
fn mixed(bytes: &[u8]) -> String {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let letter = |&byte: &u8| FROM_0X80.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(byte.into());
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(letter));
    }
    text
}

/// Terminal captures hold a few control characters, and copies from flash may be padded with zeros.
fn is_binary(text: &str) -> bool {
    let content = text.trim_end_matches('\0');
    let odd = content.bytes().filter(|&byte| byte < b' ' && !b"\x03\x07\x08\t\n\x0c\r\x1a\x1b".contains(&byte)).count();
    let padding = content.matches("\r\0").count();
    content.is_empty() && !text.is_empty() || (odd - padding) * 50 > content.len()
}

fn tidy(text: &str) -> String {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    let mut clean = String::with_capacity(text.len());
    for (index, line) in text.split(ending).enumerate() {
        if index > 0 {
            clean.push('\n');
        }
        tidy_line(line, &mut clean);
    }
    clean
}

/// Appends the line as a terminal would show it.
fn tidy_line(line: &str, clean: &mut String) {
    let start = clean.len();
    let mut chars = line.trim_end_matches(['\r', '\0']).chars();
    while let Some(c) = chars.next() {
        match c {
            '\x08' if clean.len() > start => drop(clean.pop()),
            '\r' if is_pager(&clean[start..]) => clean.truncate(start),
            '\x1b' => {
                // A control sequence runs from `[` to its final letter; these two erase what stands on the line.
                let last = (chars.next() == Some('[')).then(|| chars.find(|c| ('@'..='~').contains(c))).flatten();
                if matches!(last, Some('K' | 'D')) && is_pager(&clean[start..]) {
                    clean.truncate(start);
                }
            }
            '\t' | '\x03' => clean.push(c),
            '\u{feff}' | '\u{200b}' => {}
            _ if c.is_whitespace() => clean.push(' '),
            _ if c.is_control() => {}
            _ => clean.push(c),
        }
    }
}

/// Whether the text is a pager's prompt, or the blanks that cover one.
fn is_pager(text: &str) -> bool {
    let is_prompt = |text: &str| text.starts_with(['-', '<']) && text.to_ascii_lowercase().contains("more");
    text.len() <= 200 && (text.trim().is_empty() || is_prompt(text.trim()))
}
