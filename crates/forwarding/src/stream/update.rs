//! One line of a stream: `+PREFIX,FROM,TO,PRIORITY` or `-PREFIX,FROM,TO,PRIORITY`.

use std::net::{IpAddr, Ipv4Addr};

use routeproof_model::IpNet;

#[derive(Clone, Copy, Debug)]
pub struct Update<'a> {
    pub is_insertion: bool,
    pub prefix: IpNet,
    pub from: &'a str,
    pub to: &'a str,
    pub priority: u32,
}

impl<'a> Update<'a> {
    /// `None` for a blank line or a comment. The error gives the cause.
    pub fn parse(line: &'a str) -> Result<Option<Update<'a>>, String> {
        let line = line.trim_ascii();
        let is_insertion = match line.as_bytes().first() {
            None | Some(b'#') => return Ok(None),
            Some(b'+') => true,
            Some(b'-') => false,
            Some(_) => return Err("an update starts with `+` or `-`".into()),
        };
        let mut fields = line[1..].split(',').map(str::trim_ascii);
        let [Some(prefix), Some(from), Some(to), Some(priority), None] = std::array::from_fn(|_| fields.next()) else {
            return Err(format!("expected PREFIX,FROM,TO,PRIORITY, found {} fields", line.split(',').count()));
        };
        if from.is_empty() || to.is_empty() {
            return Err(format!("{} is empty", if from.is_empty() { "FROM" } else { "TO" }));
        }
        let priority = priority
            .parse()
            .map_err(|_| format!("the priority `{priority}` is not a number from 0 to {}", u32::MAX))?;
        Ok(Some(Update { is_insertion, prefix: parse_prefix(prefix)?, from, to, priority }))
    }
}

fn parse_prefix(text: &str) -> Result<IpNet, String> {
    let invalid = || format!("`{text}` is not a prefix, such as 10.0.0.0/24");
    let (address, length) = text.split_once('/').ok_or_else(invalid)?;
    let address = address.parse::<Ipv4Addr>().map(IpAddr::from).or_else(|_| address.parse()).map_err(|_| invalid())?;
    let length = length.parse::<u32>().map_err(|_| invalid())?;
    let most = IpNet::from(address).max_prefix_len();
    let net = u8::try_from(length).ok().and_then(|length| IpNet::new(address, length).ok());
    net.map(|net| net.trunc()).ok_or_else(|| format!("the length of `{text}` is more than {most}"))
}
