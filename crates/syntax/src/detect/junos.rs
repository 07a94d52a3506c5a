//! Signs of a Junos config, in curly or set form.

/// The top of the hierarchy, and the blocks that fragments start with.
const BLOCKS: &str = "access apply-groups as-path bgp bridge-domains chassis class-of-service community event-options \
    family firewall forwarding-options groups interfaces logical-systems policy-options policy-statement prefix-list \
    protocols route-filter-list routing-instances routing-options security services snmp switch-options system term \
    unit vlans";

const EDITS: [&str; 6] = ["set", "delete", "deactivate", "activate", "insert", "edit"];

/// Also `set` commands of route-maps, or of other systems with a hierarchy of the same name.
const AMBIGUOUS: [&str; 5] = ["as-path", "community", "family", "term", "unit"];

#[derive(Default)]
pub(super) struct Evidence {
    has_block: bool,
    /// Lines that end as statements of the curly form do.
    curly: usize,
    edits: usize,
    /// Edits in the words of another system, such as VyOS.
    foreign: usize,
}

impl Evidence {
    pub fn read(&mut self, line: &str) {
        let mut words =
            line.split([' ', '\t', '{']).filter(|word| !word.is_empty()).skip_while(|word| word.ends_with(':'));
        let (first, second) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let is_block = |word| BLOCKS.split_whitespace().any(|block| block == word);
        if EDITS.contains(&first) {
            let is_foreign =
                ["policy", "service"].contains(&second) || second == "interfaces" && words.next() == Some("ethernet");
            self.foreign += usize::from(is_foreign);
            let is_short = ["policy-o", "proto", "routing-o"].iter().any(|start| second.starts_with(start));
            self.edits += usize::from((is_block(second) || is_short) && !AMBIGUOUS.contains(&second) && !is_foreign);
        }
        let code = line.split(" ##").next().unwrap_or(line).trim_end();
        if code.ends_with(['{', '}', ';']) {
            self.curly += 1;
            self.has_block = self.has_block
                || code.split_once('{').is_some_and(|(head, _)| !head.contains(':'))
                    && !code.contains('=')
                    && is_block(first)
                || code.starts_with("replace:") && is_block(first);
        }
    }

    pub fn lines(&self) -> usize {
        (if self.foreign > 0 { 0 } else { self.edits }) + if self.has_block { self.curly } else { 0 }
    }
}
