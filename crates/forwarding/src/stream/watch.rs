//! Checks a spec's properties on the addresses that an update touches.

use std::collections::BTreeMap;

use routeproof_model::{Family, Problem};
use routeproof_spec::forwarding::{Expect, Property, Routers};

use super::Breach;
use crate::addresses::Range;
use crate::check::{Classes, Judge, Scope};
use crate::{Addresses, Network, Outcome};

/// For each scope, the addresses that break its property from each node.
pub type Faults = Vec<BTreeMap<usize, Addresses>>;

pub struct Watch<'p> {
    pub properties: &'p [Property],
    /// Each with the place of its property.
    scopes: Vec<(usize, Scope)>,
    globs: Vec<&'p routeproof_spec::forwarding::Glob>,
}

impl<'p> Watch<'p> {
    pub fn new(net: &Network, properties: &'p [Property]) -> Result<Watch<'p>, Problem> {
        let (mut scopes, mut named) = (Vec::new(), Vec::<&Routers>::new());
        for (place, property) in properties.iter().enumerate() {
            let endpoints = || property.from.iter().chain(&property.to);
            if let Some(it) = endpoints().find(|it| it.vrf.is_some() || !it.interfaces.is_empty()) {
                return Err(Problem::new(it.span, "the nodes of a stream have no interfaces or VRFs"));
            }
            named.extend(endpoints().map(|it| &it.routers).chain(property.down.iter().flat_map(|link| &link.0)));
            if let Expect::Path { pattern: Some(pattern), .. } = &property.expect {
                named.extend(pattern.routers());
            }
            for &family in &property.families {
                let scope = Scope::new(net, property, family)
                    .map_err(|limit| Problem::new(property.span, limit.to_string()))?;
                if matches!(property.expect, Expect::Reachable) && !scope.names_destinations {
                    let problem = Problem::new(property.span, "the nodes of a stream have no addresses of their own");
                    return Err(problem.with_help("name the destinations, as in `packets: dst in [192.0.2.0/24]`"));
                }
                scopes.push((place, scope));
            }
        }
        Ok(Watch { properties, scopes, globs: named.into_iter().flat_map(Routers::globs).collect() })
    }

    pub fn names(&self, node: &str) -> bool {
        self.globs.iter().any(|glob| glob.matches(node))
    }

    /// Runs `each` on the scopes that have an address in `block`, which is all of both families if it is `None`.
    fn judge<T: Default>(
        &self,
        net: &Network,
        block: Option<(Family, Range)>,
        each: impl Fn(usize, Judge) -> T,
    ) -> Vec<T> {
        let mut classes = [None, None];
        let judge = |(id, (place, scope)): (usize, &(usize, Scope))| {
            let atoms = &net.atoms[scope.family as usize];
            let (family, block) = block.unwrap_or((scope.family, atoms[0].block));
            if family != scope.family || !scope.addresses.overlaps(block) {
                return T::default();
            }
            let classes = classes[family as usize].get_or_insert_with(|| Classes::new(atoms, block));
            each(id, Judge::new(net, &self.properties[*place], scope, classes))
        };
        self.scopes.iter().enumerate().map(judge).collect()
    }

    pub fn faults(&self, net: &Network, block: Option<(Family, Range)>) -> Faults {
        self.judge(net, block, |_, mut judge| {
            judge.ask(None);
            judge.by_source()
        })
    }

    /// The faults that are new, as the network now shows them.
    pub fn breaches(
        &self,
        net: &Network,
        block: Option<(Family, Range)>,
        before: &Faults,
        after: &Faults,
    ) -> Vec<Breach> {
        let found = self.judge(net, block, |id, mut judge| {
            let new = after[id]
                .iter()
                .map(|(source, now)| before[id].get(source).map_or(now.clone(), |old| now.without(old)));
            let (new, mut outcome) =
                (Addresses::from_iter(new.flat_map(|it| it.ranges().to_vec())), Outcome::default());
            judge.ask(Some(&new));
            judge.finish(&mut outcome);
            outcome.violations
        });
        let breaches =
            self.scopes.iter().zip(found).map(|((property, _), violations)| Breach { property: *property, violations });
        breaches.filter(|breach| !breach.violations.is_empty()).collect()
    }
}
