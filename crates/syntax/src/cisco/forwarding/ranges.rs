//! Statements for several interfaces at once. Ranges are not expanded, so those that the model holds are lost.

use routeproof_model::Span;

use super::commands::{Bearing, PORT};
use crate::cisco::blocks::Entry;
use crate::cisco::carrier::Carrier;
use crate::cisco::interfaces::Interfaces;
use crate::cisco::mtu;
use crate::cisco::words::Words;
use crate::common::{Extent, Obstacles, why};

#[derive(Default)]
pub(in crate::cisco) struct Ranges<'a> {
    lost: Vec<Words<'a>>,
    /// Each `no shutdown`.
    wakings: Vec<Words<'a>>,
    /// A line that sets an MTU.
    pub mtu: Option<Span>,
    /// The numbers of the bundles that a range joins.
    pub bundles: Vec<&'a str>,
}

impl<'a> Ranges<'a> {
    pub fn read(&mut self, entry: Entry<'_, 'a>) {
        self.mtu = self.mtu.or(mtu::line(entry.words));
        let mut carrier = Carrier::default();
        carrier.read(entry);
        self.bundles.extend(carrier.bundle);
        match PORT.take(&mut { entry.words }) {
            Some((_, "shutdown")) if entry.negated => self.wakings.push(entry.words),
            Some(
                (Bearing::Obstacle(why::UNEXPANDED | why::ADDRESS | why::FIREWALL) | Bearing::Rip, _)
                | (_, "bandwidth"),
            ) => self.lost.push(entry.words),
            _ => {}
        }
    }

    pub fn wakes_ports(&self) -> bool {
        !self.wakings.is_empty()
    }

    pub(super) fn report(&self, interfaces: &Interfaces, obstacles: &mut Obstacles) {
        let may_wake = interfaces.ports().any(|port| port.shutdown);
        for words in self.lost.iter().chain(self.wakings.iter().filter(|_| may_wake)) {
            obstacles.add(words.span(), words.line.text, why::UNEXPANDED, Extent::ALL);
        }
    }
}
