//! Named sets. Their members get a type where they are used, since `174` can be an AS or a community.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::OnceLock;

use routeproof_model::{
    AsSet, Community, CommunityKind, CommunityMatcher, CommunityPattern, Cond, Form, IpNet, Node as Part, PrefixList,
    PrefixRange, PrefixShape, Problem, Router, Span, Spelling, Test, parse_asn,
};

use crate::yaml::{Node, Text};
use crate::{ReadFile, Result, builtin};

/// One member as it was written.
#[derive(Clone)]
pub(crate) struct Member {
    pub text: String,
    pub span: Span,
}

pub(crate) struct Set {
    name: String,
    members: Vec<Member>,
    /// A router's lists of one name, in place of members.
    lists: Vec<Cond>,
    prefixes: OnceLock<Cond>,
}

pub(crate) struct Sets(BTreeMap<String, Set>);

impl Sets {
    pub fn new(definitions: &[(&std::rc::Rc<Text>, &Node)], routers: &[Router], read: &mut ReadFile) -> Result<Sets> {
        let Sets(mut sets) = Sets::built_in();
        for (name, node) in definitions {
            let set = define(&name.value, node, routers, read)?;
            if set.members.is_empty() && set.lists.is_empty() {
                return Err(node.problem(format!("the set `{}` is empty", name.value)));
            }
            set.check_members()?;
            sets.insert(name.value.clone(), set);
        }
        Ok(Sets(sets))
    }

    fn built_in() -> Sets {
        let member = |&text: &&str| Member { text: text.into(), span: Span::default() };
        Sets(
            builtin::SETS
                .map(|(name, members)| (name.to_owned(), Set::of(name, members.iter().map(member).collect())))
                .into(),
        )
    }

    /// The built-in sets, and the router's lists under their own names, which come first.
    pub fn of_router(router: &Router) -> Sets {
        let mut own: BTreeMap<String, Set> = BTreeMap::new();
        for (name, list) in &router.lists {
            own.entry(name.clone()).or_insert_with(|| Set::of(name, Vec::new())).lists.push(list.clone());
        }
        Sets(Sets::built_in().0.into_iter().chain(own).collect())
    }

    pub fn get(&self, name: &str) -> Option<&Set> {
        self.0.get(name)
    }

    /// The sets of prefixes, by name.
    pub fn of_prefixes(&self) -> impl Iterator<Item = (&str, Cond)> {
        self.0.iter().filter_map(|(name, set)| Some((name.as_str(), set.prefixes(Span::default()).ok()?)))
    }

    pub fn require(&self, name: &str, span: Span) -> Result<&Set> {
        let unknown = || {
            Problem::new(span, format!("no set is called `{name}`")).suggesting(name, self.0.keys().map(String::as_str))
        };
        self.get(name).ok_or_else(unknown)
    }
}

fn define(name: &str, node: &Node, routers: &[Router], read: &mut ReadFile) -> Result<Set> {
    if !node.is_map() {
        let member = |item: &Node| {
            Ok(Member { text: item.text("a prefix, a community or an AS number")?.value.clone(), span: item.span })
        };
        return Ok(Set::of(name, node.items().iter().map(member).collect::<Result<_>>()?));
    }
    let fields = node.fields("a set", &["file", "router", "list"])?;
    let (source, value) = fields.one_of(&["file", "router"])?;
    let wanted = &value.text("a name")?.value;
    if source.value == "file" {
        fields.one_of(&["file", "list"])?;
        let (file, text) = read(wanted).map_err(|cause| value.problem(cause))?;
        let members = text.lines().zip(1..).filter_map(|(line, number)| {
            let text = line.split('#').next()?.trim();
            (!text.is_empty()).then(|| Member { text: text.into(), span: Span::new(file, number, 0..line.len()) })
        });
        return Ok(Set::of(name, members.collect()));
    }
    let router = routers.iter().find(|router| router.answers_to(wanted)).ok_or_else(|| {
        value.problem(format!("no router is called `{wanted}`")).suggesting(wanted, routers.iter().map(Router::name))
    })?;
    let list = fields.require("list")?.text("a list's name")?;
    let lists: Vec<Cond> =
        router.lists.iter().filter(|(name, _)| *name == list.value).map(|(_, cond)| cond.clone()).collect();
    if lists.is_empty() {
        let problem = Problem::new(list.span, format!("{} has no list called `{}`", router.name(), list.value));
        return Err(problem.suggesting(&list.value, router.lists.iter().map(|(name, _)| name.as_str())));
    }
    Ok(Set { lists, ..Set::of(name, Vec::new()) })
}

impl Set {
    pub fn of(name: &str, members: Vec<Member>) -> Set {
        Set { name: name.into(), members, lists: Vec::new(), prefixes: OnceLock::new() }
    }

    /// The first member's shape says what the others must be.
    fn check_members(&self) -> Result<()> {
        let Some(first) = self.members.first() else { return Ok(()) };
        let is_community =
            |member: &Member| CommunityKind::ALL.into_iter().any(|kind| community(&member.text, kind).is_ok());
        if first.text.contains('/') || first.text.parse::<IpAddr>().is_ok() {
            self.each(first.span, prefix_range).map(drop)
        } else if as_range(&first.text).is_ok() && self.members.iter().all(|member| !member.text.contains(':')) {
            self.each(first.span, as_range).map(drop)
        } else {
            let stray = self.members.iter().find(|member| !is_community(member));
            let what = if is_community(first) { "a community" } else { "a prefix, a community or an AS number" };
            stray.map_or(Ok(()), |stray| Err(Problem::new(stray.span, format!("`{}` is not {what}", stray.text))))
        }
    }

    /// Parses every member. An error points at `used` if the whole set is of another type.
    fn each<T>(&self, used: Span, parse: impl Fn(&str) -> std::result::Result<T, String>) -> Result<Vec<T>> {
        if !self.lists.is_empty() {
            return Err(Problem::new(
                used,
                format!("`{}` is a router's list of another kind than is needed here", self.name),
            ));
        }
        let parsed = self.members.iter().enumerate().map(|(place, member)| {
            parse(&member.text).map_err(|cause| match place {
                0 if !self.name.is_empty() && used != member.span => {
                    Problem::new(used, format!("in `{}`, {cause}", self.name))
                }
                _ => Problem::new(member.span.or(used), cause),
            })
        });
        parsed.collect()
    }

    /// The router's lists that make a test of the `wanted` kind.
    fn lists_with(&self, wanted: impl Fn(&Test) -> bool) -> Option<Cond> {
        let has_test = |list: &&Cond| {
            let mut found = false;
            Part::walk([Part::Cond(list)], |part| {
                found |= matches!(part, Part::Cond(Cond::Test(test)) if wanted(test))
            });
            found
        };
        Some(self.lists.iter().filter(has_test).cloned().collect::<Vec<_>>())
            .filter(|lists| !lists.is_empty())
            .map(Cond::Any)
    }

    pub fn prefixes(&self, used: Span) -> Result<Cond> {
        if let Some(known) =
            self.prefixes.get().cloned().or_else(|| self.lists_with(|test| matches!(test, Test::Prefix(_))))
        {
            return Ok(known);
        }
        let ranges = self.each(used, prefix_range)?.into_iter().map(|range| (range, Span::default()));
        Ok(self.prefixes.get_or_init(|| Test::Prefix(PrefixList::of_ranges(&self.name, ranges)).into()).clone())
    }

    /// For a router's list: the networks of its entries, whatever lengths they allow.
    pub fn networks(&self, used: Span) -> Result<Vec<IpNet>> {
        let lists =
            self.lists.iter().filter_map(|it| if let Cond::Test(Test::Prefix(it)) = it { Some(it) } else { None });
        let entries: Vec<_> = lists.flat_map(|list| list.entries()).collect();
        if entries.is_empty() {
            return Ok(self.each(used, prefix_range)?.into_iter().map(|range| range.net).collect());
        }
        match entries.iter().all(|entry| entry.permit && !matches!(entry.shape, PrefixShape::Masked(_))) {
            true => Ok(entries.iter().map(|entry| entry.net).collect()),
            false => {
                Err(Problem::new(used, format!("`{}` denies some prefixes, so it is no set of addresses", self.name)))
            }
        }
    }

    pub fn as_numbers(&self, used: Span) -> Result<AsSet> {
        self.each(used, as_range).map(AsSet::new)
    }

    pub fn path_list(&self, used: Span) -> Result<Cond> {
        let missing = || Problem::new(used, format!("`{}` is not a router's AS-path list", self.name));
        self.lists_with(|test| matches!(test, Test::Path(_))).ok_or_else(missing)
    }

    /// For a router's list: every community that it tests for.
    pub fn communities(&self, kind: CommunityKind, used: Span) -> Result<Vec<CommunityMatcher>> {
        let Some(list) = self.lists_with(|test| matches!(test, Test::Community(_) | Test::CommunityText(_))) else {
            return self.each(used, |text| community(text, kind));
        };
        let (mut matchers, mut is_plain) = (Vec::new(), true);
        Part::walk([Part::Cond(&list)], |part| match part {
            Part::Cond(Cond::Test(Test::Community(matcher))) => matchers.push(matcher.clone()),
            Part::Cond(Cond::List(list)) => is_plain &= list.entries().iter().all(|entry| entry.permit),
            Part::Cond(Cond::Not(_) | Cond::Test(_)) => is_plain = false,
            _ => {}
        });
        let problem =
            format!("`{}` denies some communities or reads them together, so it is no set of them", self.name);
        if is_plain { Ok(matchers) } else { Err(Problem::new(used, problem)) }
    }
}

/// `PREFIX [ge N] [le N]`, or a bare address.
pub(crate) fn prefix_range(text: &str) -> std::result::Result<PrefixRange, String> {
    let mut words = text.split_whitespace();
    let first = words.next().unwrap_or("");
    let net = first.parse::<IpNet>().ok().or_else(|| first.parse::<IpAddr>().ok().map(IpNet::from));
    let net = net.ok_or_else(|| format!("`{first}` is not a prefix"))?;
    if net != net.trunc() {
        return Err(format!("`{net}` has host bits set; its network is {}", net.trunc()));
    }
    let (mut min, mut max) = (None, None);
    while let Some(word) = words.next() {
        let bound = match word.to_ascii_lowercase().as_str() {
            "ge" if min.is_none() => &mut min,
            "le" if max.is_none() => &mut max,
            _ => return Err(format!("expected `ge` or `le` after {net}, found `{word}`")),
        };
        let lengths = net.prefix_len()..=net.max_prefix_len();
        let length = words.next().and_then(|length| length.parse().ok()).filter(|length| lengths.contains(length));
        *bound = Some(length.ok_or_else(|| {
            format!("`{word}` after {net} needs a length from {} to {}", lengths.start(), lengths.end())
        })?);
    }
    let max = max.unwrap_or(if min.is_some() { net.max_prefix_len() } else { net.prefix_len() });
    let range = PrefixRange::new(net, min.unwrap_or(0), max);
    if range.min > range.max { Err(format!("`{text}` holds no prefix")) } else { Ok(range) }
}

pub(crate) fn as_range(text: &str) -> std::result::Result<(u32, u32), String> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    let number = |text: &str| parse_asn(text.trim().trim_start_matches("AS").trim_start_matches("as"));
    let range = number(low).zip(number(high)).filter(|(low, high)| low <= high);
    range.ok_or_else(|| format!("`{text}` is not an AS number or a range of them"))
}

/// One community, or several with `*` or `LOW-HIGH` for a number.
fn community(text: &str, kind: CommunityKind) -> std::result::Result<CommunityMatcher, String> {
    if let Some(community) = Community::parse_as(kind, text) {
        return Ok(CommunityMatcher::Is(community));
    }
    let matchers: Vec<_> =
        Form::ALL.into_iter().filter(|form| form.kind() == kind).filter_map(|form| wildcard(text, form)).collect();
    if !matchers.is_empty() {
        return Ok(CommunityMatcher::AnyOf(matchers));
    }
    Err(match text.parse::<Community>() {
        Ok(other) => {
            format!("`{text}` belongs in `{}`, not `{}`", other.kind().attribute_name(), kind.attribute_name())
        }
        Err(_) => format!("`{text}` is not a member of `{}`", kind.attribute_name()),
    })
}

fn wildcard(text: &str, form: Form) -> Option<CommunityMatcher> {
    let numbers = text.strip_prefix(form.head(Spelling::Tagged)).or((form == Form::Large).then_some(text))?;
    let fields = form.fields(Spelling::Tagged);
    // One `*` stands for all four numbers of an address.
    let numbers = if fields.len() == 5 {
        numbers.replacen("*:", "*.*.*.*:", usize::from(numbers.starts_with("*:"))).replace('.', ":")
    } else {
        numbers.into()
    };
    let parts: Vec<&str> = numbers.split(':').collect();
    let range = |(part, field): (&&str, &routeproof_model::Field)| match *part {
        "*" => Some((0, field.max)),
        part => {
            let (low, high) = part.split_once('-').unwrap_or((part, part));
            Some((low.parse().ok()?, high.parse().ok()?)).filter(|&(low, high)| low <= high && high <= field.max)
        }
    };
    let ranges =
        parts.iter().zip(fields).map(range).collect::<Option<Vec<_>>>().filter(|_| parts.len() == fields.len())?;
    Some(CommunityMatcher::Pattern(CommunityPattern::of_ranges(form, &ranges, text)))
}
