//! The dialects.

/// A configuration dialect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vendor {
    Ios,
    Nxos,
    IosXr,
    Eos,
    Frr,
    Junos,
}

impl Vendor {
    pub const ALL: [Vendor; 6] = [Vendor::Ios, Vendor::Nxos, Vendor::IosXr, Vendor::Eos, Vendor::Frr, Vendor::Junos];

    /// The name on the command line and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Vendor::Ios => "ios",
            Vendor::Nxos => "nxos",
            Vendor::IosXr => "iosxr",
            Vendor::Eos => "eos",
            Vendor::Frr => "frr",
            Vendor::Junos => "junos",
        }
    }
}
