//! When a bundle of ports is down for want of members.

#[derive(Default)]
pub(crate) struct Members {
    up: u32,
    has_shut_one: bool,
}

impl Members {
    pub fn add(&mut self, is_shut: bool) {
        self.up += u32::from(!is_shut);
        self.has_shut_one |= is_shut;
    }

    /// A config need not show every member, so too few count only beside one that is shut down.
    pub fn are_too_few(&self, least: Option<u32>) -> bool {
        self.has_shut_one && self.up < least.unwrap_or(1).max(1)
    }
}
