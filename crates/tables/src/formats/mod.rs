//! A file for each format, and how to tell them apart.

mod cef;
mod eos;
mod frr;
mod ios;
mod ios_promises;
mod junos_forwarding;
mod junos_route;
mod linux;
mod nxos;

use routeproof_model::{FileId, Problem};

use crate::builder::{Builder, truncated};
use crate::json::{self, Json};
use crate::lines::{Line, lines};
use crate::{Action, Capture, Result, terminal};

type TextFormat = (fn(Line) -> bool, fn(&[Line], &mut Builder) -> Result<()>);
type JsonFormat = (fn(&Json) -> bool, fn(&Json, &mut Builder) -> Result<()>);

/// Each with its test of a line that no later one has.
const TEXT: [TextFormat; 7] = [
    (junos_forwarding::is_sign, junos_forwarding::text),
    (junos_route::is_sign, junos_route::text),
    (nxos::is_sign, nxos::text),
    (cef::is_sign, cef::text),
    (frr::is_sign, frr::text),
    (ios::is_sign, ios::text),
    (linux::is_sign, linux::text),
];

const JSON: [JsonFormat; 6] = [
    (|root| root.get("forwarding-table-information").is_some(), junos_forwarding::json),
    (|root| root.get("route-information").is_some(), junos_route::json),
    (|root| root.get("TABLE_vrf").is_some(), nxos::json),
    (eos::is_document, eos::json),
    (frr::is_document, frr::json),
    (linux::is_document, linux::json),
];

/// The format is told from this many lines.
const SAMPLE: usize = 200;

/// Reads a capture, or gives `None` if the text is in no known format.
pub fn read(text: &str, file: FileId) -> Result<Option<Capture>> {
    let is_table = |line: Line| json::opens(line) || TEXT.iter().any(|(is_sign, _)| is_sign(line));
    let text = &*terminal::without_banners(text, is_table);
    let (mut builder, all) = (Builder::new(), Vec::from_iter(lines(text, file)));
    let Some(last) = all.last() else { return Ok(None) };
    if json::is_json(text) {
        let documents = json::documents(text, file, &mut builder)?;
        let Some((is_own, read)) = JSON.iter().find(|(is_own, _)| documents.iter().any(|it| is_own(&it.1))) else {
            return Ok(None);
        };
        let is_empty = |root: &Json| {
            root.as_text().is_none() && root.entries().is_empty() && (!root.is_list() || root.items().is_empty())
        };
        for (prompt, root) in documents.iter().filter(|it| !is_empty(&it.1)) {
            builder.follow(*prompt)?;
            if is_own(root) { read(root, &mut builder)? } else { builder.stray(root.span) }
        }
    } else {
        let is_format = |(is_sign, _): &&TextFormat| all.iter().take(SAMPLE).any(|line| is_sign(*line));
        let Some((_, read)) = TEXT.iter().find(is_format) else { return Ok(None) };
        read(&all, &mut builder)?;
        let hops = builder.capture.tables.iter().flat_map(|table| &table.routes).flat_map(|route| &route.hops);
        let unread = hops.filter(|hop| hop.action == Action::UNREAD).map(|hop| hop.span);
        if !text.ends_with('\n')
            && unread.chain(builder.capture.strays.iter().map(|it| it.0)).any(|it| it.line == last.span.line)
        {
            return Err(truncated(last.span, "its last line breaks off"));
        }
    }
    builder.session.check(&builder.capture.tables)?;
    if builder.capture.tables.is_empty() {
        let span = builder.capture.strays.first().map_or(last.span, |stray| stray.0);
        return Err(Problem::new(span, "the table has no routes").with_help("was the capture cut short?"));
    }
    builder.check_repeats()?;
    Ok(Some(builder.capture))
}
