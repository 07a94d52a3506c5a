//! Files as people save them.

use routeproof_syntax::decode;

/// One config in several forms, each with its line numbers unchanged.
pub fn forms(config: &str, needs_indentation: bool) -> Vec<(&'static str, Vec<u8>)> {
    let each_line =
        |change: &dyn Fn(&str) -> String| config.lines().map(|line| change(line) + "\n").collect::<String>();
    let windows = format!("\u{feff}{}", config.replace('\n', "\r\n"));
    let tabs = |line: &str| "\t".repeat(line.len() - line.trim_start().len()) + line.trim_start() + " ";
    let erase = "\x08".repeat(10);
    let mut forms = vec![
        ("clean", config.into()),
        ("UTF-8 with a BOM and CRLF", windows.clone().into()),
        ("UTF-16LE", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE without a BOM", config.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("Latin-1", [config.as_bytes(), b"! Z\xfcrich\n"].concat()),
        ("tabs", each_line(&tabs).into()),
        ("paged", each_line(&|line| format!(" --More-- {erase}          {erase}{line}")).into()),
    ];
    forms.extend((!needs_indentation).then(|| ("no indentation", each_line(&|line| line.trim_start().into()).into())));
    forms
}

#[test]
fn files_that_are_not_text_are_refused() {
    for (bytes, cause) in
        [(&b"\x1f\x8b\x08"[..], "gzip"), (b"%PDF-1.7", "PDF"), (b"\x7fELF\x02\x01\x01\0\0\0", "binary")]
    {
        assert!(decode(bytes.to_vec()).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn latin_1_and_lone_carriage_returns_are_decoded() {
    assert_eq!(decode(b"description Z\xfcrich\rend\r".to_vec()).unwrap(), "description Z\u{fc}rich\nend\n");
    assert_eq!(decode(b"\x80 \x93x\x94 \x9f".to_vec()).unwrap(), "\u{20ac} \u{201c}x\u{201d} \u{178}");
}
