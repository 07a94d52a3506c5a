//! The `set` lines that change communities.

use std::sync::LazyLock;

use routeproof_model::{Action, Community, CommunityKind, CommunityMatcher, CommunityPattern, Form};

use crate::cisco::lists::{ListKind, extended_community, read_community};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Words};

/// Every extended community of the kind that `keyword` names.
pub(in crate::cisco) fn extended_form(keyword: &str) -> Option<CommunityMatcher> {
    static FORMS: LazyLock<[(&str, CommunityMatcher); 3]> = LazyLock::new(|| {
        let every = |forms: &[Form], text: &str| {
            let patterns = forms.iter().map(|&form| CommunityPattern::of_ranges(form, &[(0, u32::MAX); 5], text));
            CommunityMatcher::AnyOf(patterns.map(CommunityMatcher::Pattern).collect())
        };
        [
            ("rt", every(&[Form::Target, Form::TargetIp, Form::TargetAs4], "RT:*")),
            ("soo", every(&[Form::Origin, Form::OriginIp, Form::OriginAs4], "SoO:*")),
            ("color", every(&[Form::Color], "Color:*")),
        ]
    });
    FORMS.iter().find(|(name, _)| *name == keyword).map(|(_, matcher)| matcher.clone())
}

impl<'a> Resolver<'_, 'a> {
    /// `set comm-list NAME delete`.
    pub(super) fn delete_by_list(&mut self, of: CommunityKind, mut words: Words<'a>) -> Result<Vec<Action>, Fault> {
        let (kind, span, name) = (ListKind::Community(of), words.next_span(), words.name("the name of a list")?);
        if words.one_of(&["delete", "add", "replace"])? != "delete" {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        if let Some(entries) = self.config.lists.get(kind, name) {
            let deleted = entries.one_by_one(of, &self.rules.lists, self.printing)?;
            return words.finish(vec![Action::DeleteCommunities(deleted)]);
        }
        if (self.rules.lists.undefined_matches)(kind) == Some(false) {
            self.warn_undefined_list(span, kind, name, "it deletes nothing");
            return words.finish(Vec::new());
        }
        self.warn_undefined_list(span, kind, name, "what it deletes is not known");
        Err(Fault::Unknown("what an undefined list deletes is not known"))
    }

    pub(super) fn set_communities(
        &mut self,
        kind: CommunityKind,
        head: &str,
        mut words: Words<'a>,
    ) -> Result<Vec<Action>, Fault> {
        let form = head.strip_prefix("extcommunity ");
        let replaced = form.and_then(extended_form).unwrap_or(CommunityMatcher::Kind(kind));
        if form == Some("none") || words.eat_among_names("none") {
            return words.finish(vec![Action::DeleteCommunities(replaced)]);
        }
        if words.eat_exactly("community-list") || words.eat_exactly("large-community-list") {
            return self.set_from_lists(kind, words);
        }
        let (mut values, mut deletes) = (Vec::new(), false);
        let mut additive = form.is_some() && self.rules.maps.extended_sets_add;
        while values.is_empty() || !words.is_empty() {
            match form {
                _ if words.eat("additive") => additive = true,
                _ if words.eat_exactly("delete") => deletes = true,
                Some(_) if words.peek().is_some_and(|word| word.starts_with(char::is_alphabetic)) => {
                    return Err(Fault::Unknown(UNKNOWN_OPTION));
                }
                Some("color") => {
                    values.extend(Community::new(Form::Color, &[0, words.number("a color", 0..=u32::MAX)?]))
                }
                Some(form) => values.push(extended_community(form, &mut words)?),
                None => values.push(read_community(kind, &mut words)?),
            }
        }
        if deletes {
            return Ok(vec![Action::DeleteCommunities(CommunityMatcher::one_of(values))]);
        }
        Ok(assignment((!additive).then_some(replaced), values))
    }

    /// `set community community-list NAME... [additive|delete]`.
    fn set_from_lists(&mut self, of: CommunityKind, mut words: Words<'a>) -> Result<Vec<Action>, Fault> {
        let (kind, mut lists) = (ListKind::Community(of), Vec::new());
        while lists.is_empty() || words.peek().is_some_and(|word| !["additive", "delete"].contains(&word)) {
            let (span, name) = (words.next_span(), words.name("the name of a list")?);
            let Some(entries) = self.config.lists.get(kind, name) else {
                self.warn_undefined_list(span, kind, name, "what it sets is not known");
                return Err(Fault::Unknown("what an undefined list sets is not known"));
            };
            lists.push(entries);
        }
        if words.eat("delete") {
            // A list that is used for its values gives all of them, even several on one line.
            let rules = crate::cisco::dialects::ListRules { deletes_each_value: true, ..self.rules.lists };
            let each = lists.iter().map(|entries| entries.one_by_one(of, &rules, self.printing));
            return words
                .finish(vec![Action::DeleteCommunities(CommunityMatcher::AnyOf(each.collect::<Result<_, _>>()?))]);
        }
        let values = lists.iter().map(|entries| entries.values(of)).collect::<Result<Vec<_>, _>>()?.concat();
        let replaced = (!words.eat("additive")).then_some(CommunityMatcher::Kind(of));
        words.finish(assignment(replaced, values))
    }
}

fn assignment(replaced: Option<CommunityMatcher>, mut values: Vec<Community>) -> Vec<Action> {
    values.sort_unstable();
    values.dedup();
    replaced.map(Action::DeleteCommunities).into_iter().chain([Action::AddCommunities(values)]).collect()
}
