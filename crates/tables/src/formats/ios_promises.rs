//! What the headings of an IOS-style table say that it holds.

use std::net::IpAddr;

use routeproof_model::{Family, Span};

use crate::builder::{Builder, truncated};
use crate::lines::Line;
use crate::{Action, Result};

const DEFAULT_NETWORK: Action = Action::Unknown("a default network is not followed; capture `show ip cef`");

#[derive(Default)]
pub struct Promises {
    /// How many routes an IPv6 table has, and how many have come.
    announced: Option<(usize, Span)>,
    seen: usize,
    /// The network that the gateway of last resort leads to.
    gateway: Option<(IpAddr, Span)>,
}

impl Promises {
    pub fn count_route(&mut self) {
        self.seen += 1;
    }

    /// Takes a line that is no route, before the builder does.
    pub fn follow(&mut self, line: Line, builder: &mut Builder) -> Result<()> {
        match line.words()[..] {
            ["IPv6", "Routing", "Table", .., count, "entries"] | ["Displaying", count, "of", ..] => {
                self.close(builder)?;
                self.announced = count.parse().ok().zip(Some(line.span));
            }
            ["Gateway", "of", "last", "resort", "is", _, "to", "network", network] => {
                self.close(builder)?;
                self.gateway = network.parse().ok().zip(Some(line.span));
            }
            ["VRF:" | "VRF", ..] | ["Routing", "Table:", ..] => self.close(builder)?,
            _ if line.prompt().is_some() => self.close(builder)?,
            _ => {}
        }
        Ok(())
    }

    /// At the end of a table.
    pub fn close(&mut self, builder: &mut Builder) -> Result<()> {
        let Promises { announced, seen, gateway } = std::mem::take(self);
        if let Some((count, span)) = announced.filter(|it| seen < it.0) {
            return Err(truncated(span, format!("it lists {seen} of its {count} routes")));
        }
        let Some((network, span)) = gateway else { return Ok(()) };
        let all = Family::of(network).net(0, 0);
        match (builder.has(all), network.is_unspecified()) {
            (true, _) => {}
            (false, true) => return Err(truncated(span, "it lacks this default route")),
            (false, false) => builder.add(all, span, DEFAULT_NETWORK, span),
        }
        Ok(())
    }
}
