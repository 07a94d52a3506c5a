//! Random policies, with every kind of statement, test and action.

use std::sync::Arc;

use routeproof_model::regex::{self, Regex, Underscore};
use routeproof_model::{
    Action, AsSet, Attribute, Changes, CommunityKind, CommunityMatcher, CommunityPattern, Cond, Family, FileId, Filter,
    Fingerprint, List, ListEntry, Lookup, MaskedPrefix, PathEdit, PathPattern, PathUnit, Policy, PrefixEntry,
    PrefixList, PrefixRange, PrefixShape, Scalar, Span, Spelling, Stmt, Test, Unmodelled, address_bits,
};

use crate::Random;
use crate::routes::SCALARS;

const PATH_PATTERNS: [&str; 10] =
    ["_1_", "1", "^$", "^2_", "_[12]$", "^(1_)+$", "1 2", "^[0-9]+_[0-9]+$", "_6[45][0-9]+_", "2.*1"];
const COMMUNITY_PATTERNS: [&str; 11] =
    ["1:1", "_1:.*", "^1:1$", ":1_", "^$", "1:2_.*2:1", "_2:1_.*_1:1_", "^[0-9]:[0-9]$", "no-export", ".*", "1 1"];

impl Random {
    fn span(&mut self) -> Span {
        self.line += 1;
        Span::new(FileId(0), self.line, 0..1)
    }

    pub fn prefix_list(&mut self) -> Arc<PrefixList> {
        let lookup = self.pick(&[Lookup::FirstMatch, Lookup::LongestNetwork]);
        PrefixList::new("", lookup, self.some(0, 5, Random::prefix_entry))
    }

    fn prefix_entry(&mut self) -> PrefixEntry {
        let (permit, net, span) = (self.below(4) > 0, self.prefix(), self.span());
        match self.below(10) {
            0 => PrefixEntry { permit, net, shape: PrefixShape::Through(self.prefix()), span },
            1 => {
                let address_care = self.pick(&[0xc0, 0xf0, 0xa0, 0x50, 0]) << 120;
                let (netmask, netmask_care) = (0xf0 << 120, self.pick(&[0, 0xf0, 0xff, 0x08]) << 120);
                let masked = MaskedPrefix { address: address_bits(net.addr()), address_care, netmask, netmask_care };
                PrefixEntry::masked(permit, Family::Ipv4, masked, span)
            }
            _ => {
                let (min, max) = (self.pick(&[0, 0, 4, 24]), self.pick(&[net.prefix_len(), 5, 24, 128, 128]));
                PrefixEntry::range(permit, PrefixRange::new(net, min, max), span)
            }
        }
    }

    fn as_set(&mut self) -> AsSet {
        if self.below(3) == 0 { AsSet::private() } else { AsSet::of(self.some(1, 2, Random::asn)) }
    }

    fn path_pattern(&mut self) -> Arc<PathPattern> {
        let span = self.span();
        if self.coin() {
            let text = self.pick(&PATH_PATTERNS);
            let regex = regex::parse(text, Underscore::Boundary).unwrap();
            return Arc::new(PathPattern { unit: PathUnit::Character, regex, text: text.into(), span });
        }
        let parts = self.some(0, 3, |random| match random.below(5) {
            0 | 1 => Regex::any().star(),
            2 => random.as_set().regex().repeat(0, Some(2)),
            _ => random.as_set().regex(),
        });
        PathPattern::whole(parts, "", span)
    }

    fn community_pattern(&mut self) -> Arc<CommunityPattern> {
        let text = self.pick(&COMMUNITY_PATTERNS);
        let kinds =
            self.pick(&[&[CommunityKind::Standard][..], &[CommunityKind::Standard, CommunityKind::Large]]).to_vec();
        let spelling = self.pick(&[Spelling::Tagged, Spelling::Short, Spelling::Named]);
        let regex = regex::parse(text, Underscore::Boundary).unwrap();
        Arc::new(CommunityPattern { kinds, spelling, regex, text: text.into() })
    }

    fn matcher(&mut self) -> CommunityMatcher {
        match self.below(8) {
            0 => CommunityMatcher::Kind(self.pick(&CommunityKind::ALL)),
            1 => CommunityMatcher::Pattern(self.community_pattern()),
            2 => self.matcher().without(self.matcher()),
            _ => CommunityMatcher::one_of(self.some(1, 2, Random::community)),
        }
    }

    pub(crate) fn unmodelled(&mut self) -> Arc<Unmodelled> {
        let key = Fingerprint::of(&self.below(2));
        Arc::new(Unmodelled { span: self.span(), text: "".into(), reason: "".into(), key })
    }

    fn test(&mut self) -> Cond {
        let scalar = self.pick(&SCALARS);
        match self.below(16) {
            0 => Test::Family(self.pick(&Family::ALL)).into(),
            1..=3 => Test::Prefix(self.prefix_list()).into(),
            4..=6 => Test::Community(self.matcher()).into(),
            7 => Test::CommunityText(self.community_pattern()).into(),
            8..=10 => Test::Path(self.path_pattern()).into(),
            11 => Test::Written(scalar).into(),
            12 => Cond::equals(Scalar::Register(0), 1),
            13 if self.unknowns => Test::Unknown(self.unmodelled()).into(),
            _ => Cond::between(scalar, self.value(scalar), self.value(scalar)),
        }
    }

    /// A condition that changes nothing.
    pub fn condition(&mut self, depth: u32) -> Cond {
        match if depth == 0 { 0 } else { self.below(9) } {
            1 => !self.condition(depth - 1),
            2 => Cond::All(self.some(0, 3, |random| random.condition(depth - 1))),
            3 => Cond::Any(self.some(0, 3, |random| random.condition(depth - 1))),
            4 => self.condition(depth - 1).on_original(),
            5 => {
                let entry =
                    |random: &mut Random| ListEntry { permit: random.coin(), cond: random.test(), span: random.span() };
                Cond::List(List::new("", self.some(1, 3, entry)))
            }
            _ => self.test(),
        }
    }

    fn path_edit(&mut self) -> PathEdit {
        match self.below(6) {
            0 => PathEdit::RepeatFirst(self.pick(&[1, 2])),
            1 => PathEdit::Replace(self.as_set(), self.pick(&[None, Some(1)])),
            2 => PathEdit::DropLeading(self.as_set()),
            _ => PathEdit::Prepend(self.some(1, 2, Random::asn)),
        }
    }

    fn action(&mut self) -> Action {
        let scalar = self.pick(&[Scalar::LocalPref, Scalar::Med, Scalar::Tag]);
        match self.below(14) {
            0 | 1 => Action::Add { to: scalar, from: scalar, offset: self.pick(&[-100, -1, 1, 5]) },
            2 | 3 => Action::AddCommunities(self.some(1, 2, Random::community)),
            4 | 5 => Action::DeleteCommunities(self.matcher()),
            6 => Action::EditPath(self.path_edit()),
            7 => Action::EditPathBeneath(self.path_edit()),
            8 => Action::PrependOutermost(self.some(1, 2, Random::asn)),
            9 => Action::Set(Scalar::Register(0), self.pick(&[0, 1])),
            10 => Action::Extra { name: "damping".into(), value: self.pick(&["a", "b"]).into() },
            11 if self.unknowns => {
                Action::Unknown { line: self.unmodelled(), touches: vec![self.pick(&Attribute::all())] }
            }
            _ => Action::Set(scalar, self.value(scalar)),
        }
    }

    /// A clause or an action, with policies nested up to `depth` deep.
    pub fn statement(&mut self, depth: u32) -> Stmt {
        let span = self.span();
        match self.below(if depth == 0 { 9 } else { 12 }) {
            0 | 1 => Stmt::Do(self.action(), span),
            9 => Stmt::Call(self.policy(depth - 1)),
            10 => {
                let changes = self.pick(&[Changes::All, Changes::All, Changes::NextHopOnly, Changes::None]);
                Stmt::Filter(Filter { policy: self.policy(depth - 1), changes, span })
            }
            11 => {
                let cond = Cond::All(vec![self.test(), Cond::Accepts(self.policy(depth - 1))]);
                Stmt::If { cond, then: self.ending(), otherwise: self.ending(), span }
            }
            _ => Stmt::when(self.condition(2), self.ending(), span),
        }
    }

    fn ending(&mut self) -> Vec<Stmt> {
        let mut body = self.some(0, 2, |random| Stmt::Do(random.action(), random.span()));
        match self.below(6) {
            0 => body.push(Stmt::Return(self.span())),
            1..=3 => body.push(Stmt::decide(self.coin(), self.span())),
            _ => {}
        }
        body
    }

    pub fn policy(&mut self, depth: u32) -> Arc<Policy> {
        let mut body = self.some(1, 4, |random| random.statement(depth));
        body.extend((self.below(4) > 0).then(|| Stmt::decide(true, self.span())));
        Policy::new("", self.span(), body)
    }
}
