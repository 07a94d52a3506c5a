//! Random routes.

use routeproof_model::{
    Community, CommunityMatcher, Cond, Family, IpNet, PathPattern, PrefixList, PrefixRange, Route, Scalar, Span, Test,
};

use crate::Random;

pub(crate) const SCALARS: [Scalar; 5] = [Scalar::LocalPref, Scalar::Med, Scalar::Tag, Scalar::Origin, Scalar::Learned];

impl Random {
    /// Mostly from a small tree of networks, so that prefixes nest.
    pub fn prefix(&mut self) -> IpNet {
        let family = if self.below(5) == 0 { Family::Ipv6 } else { Family::Ipv4 };
        let length = self.pick(&[0, 1, 2, 3, 3, 4, 4, 5, 6, 24, family.bits() - 1, family.bits()]);
        family.net(u128::from(self.rng.u8(..) & 0xf8) << 120, length)
    }

    pub fn asn(&mut self) -> u32 {
        self.pick(&[1, 1, 2, 2, 12, 21, 100, 0, 64512, 65000, u32::MAX])
    }

    pub fn community(&mut self) -> Community {
        let texts = ["1:1", "1:2", "1:10", "2:1", "11:1", "12:21", "0:0", "no-export", "1:1:1", "2:1:12", "target:1:1"];
        self.pick(&texts).parse().unwrap()
    }

    pub fn value(&mut self, scalar: Scalar) -> u128 {
        self.pick(&[0, 0, 1, 2, 5, 99, 100, 101, u128::from(u32::MAX) - 1, u32::MAX.into()]).min(scalar.max_value())
    }

    pub fn route(&mut self) -> Route {
        let mut route = Route::new(self.prefix());
        route.as_path = self.some(0, 3, Random::asn);
        route.communities = self.some(0, 3, Random::community).into_iter().collect();
        for scalar in SCALARS {
            route.set(scalar, self.value(scalar));
        }
        route
    }
}

/// Holds for `route` alone, in all that random policies read or write.
pub fn exactly(route: &Route) -> Cond {
    let communities: Vec<Community> = route.communities.iter().copied().collect();
    let mut parts = vec![
        Test::Prefix(PrefixList::of_ranges("", [(PrefixRange::exact(route.prefix), Span::default())])).into(),
        Test::Path(PathPattern::exactly(&route.as_path)).into(),
        Cond::has_exactly(CommunityMatcher::everything(), &communities),
    ];
    parts.extend(SCALARS.map(|scalar| Cond::equals(scalar, route.get(scalar))));
    Cond::All(parts)
}
