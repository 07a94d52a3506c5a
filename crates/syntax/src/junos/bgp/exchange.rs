//! What a peering does with the routes of one family.

use std::collections::BTreeMap;

use routeproof_model::{
    AsSet, Attribute, CommunityKind, Direction, Doubt, Exchange, Export, Family, Filter, HoldBack, Import, LoopCheck,
    NextHopMode, PeeringKind, Policy, Problem, RemovePrivate, Scalar, Setting, Span, Stmt,
};

use super::Process;
use super::layers::{Layers, OwnAs, Unicast, allowed_loops};
use crate::junos::policy::{Compiler, Site};
use crate::junos::tree::Node;

/// What the families of one peering share.
pub(super) struct Session<'p, 't> {
    pub process: &'p Process<'t>,
    pub layers: Layers<'t>,
    pub span: Span,
    pub kind: Setting<PeeringKind>,
    pub remote: Option<u32>,
    /// The AS that the router presents.
    pub opening: Option<u32>,
    pub local: Option<OwnAs>,
    pub doubts: Vec<Doubt>,
}

impl<'t> Session<'_, 't> {
    pub fn exchange(
        &self,
        (family, options): Unicast<'t>,
        compiler: &mut Compiler<'t, '_>,
    ) -> Result<Exchange, Problem> {
        let (mut import, mut export) = (self.import(family, options, compiler)?, self.export(compiler)?);
        // The order of the lines must not set two routers apart.
        import.doubts.clone_from(&self.doubts);
        import.doubts.sort_by_key(|doubt| doubt.line.key);
        export.doubts.clone_from(&import.doubts);
        Ok(Exchange { family, kind: self.kind.clone(), import, export })
    }

    fn is_external(&self) -> bool {
        self.kind.value == PeeringKind::External
    }

    /// The AS that the router is to an external peer, apart from `local-as`.
    fn global_as(&self) -> Option<&Setting<u32>> {
        let whole = self.process.confederation.as_ref().filter(|_| self.is_external());
        whole.or(self.process.own_as.as_ref().map(|own| &own.asn))
    }

    /// `local-as`, where it adds a second AS to paths.
    fn second_as(&self) -> Option<&OwnAs> {
        let differs = |local: &&OwnAs| self.global_as().is_some_and(|global| global.value != local.asn.value);
        self.local.as_ref().filter(differs).filter(|_| !self.kind.value.is_internal())
    }

    fn import(
        &self,
        family: Family,
        options: Option<Node>,
        compiler: &mut Compiler<'t, '_>,
    ) -> Result<Import, Problem> {
        let first_as = self.layers.get("enforce-first-as").filter(|_| self.is_external());
        let prepended = self.second_as().filter(|local| !local.is_private).map(|local| &local.asn);
        let preference = self.local_preference()?.filter(|preference| self.is_external() && preference.value != 100);
        let martians = self.process.martians.iter().filter(|(own, _)| *own == family);
        Ok(Import {
            loop_checks: self.loop_checks(options)?,
            first_as: first_as.map(|node| Setting::new(self.remote, node.span())).unwrap_or_default(),
            prepend: prepended.map(|asn| Setting::new(vec![asn.value], asn.span)).unwrap_or_default(),
            local_pref: preference.map(|it| Setting::new(Some(it.value), it.span)).unwrap_or_default(),
            gates: martians.map(|(_, gate)| gate.clone()).collect(),
            filters: self.filter(Direction::Import, compiler)?.into_iter().collect(),
            ..Import::default()
        })
    }

    fn loop_checks(&self, options: Option<Node>) -> Result<Setting<Vec<LoopCheck>>, Problem> {
        let for_family = options.map(allowed_loops).transpose()?.flatten();
        let (mut checks, mut span) = (BTreeMap::new(), Span::default());
        let everywhere = self.process.own_as.as_ref().and_then(|own| own.allowed.as_ref());
        let whole = self.process.confederation.iter().map(|asn| (asn.value, None));
        let own = self.process.own_as.iter().chain(&self.local).map(|own| (own.asn.value, own.allowed.as_ref()));
        for (asn, allowed) in whole.chain(own) {
            let allowed = for_family.as_ref().or(allowed).or(everywhere).cloned().unwrap_or_default();
            checks.insert(asn, allowed.value);
            span = allowed.span.or(span);
        }
        Ok(Setting::new(checks.into_iter().map(|(asn, allowed)| LoopCheck { asn, allowed }).collect(), span))
    }

    fn local_preference(&self) -> Result<Option<Setting<u32>>, Problem> {
        self.layers
            .value("local-preference")
            .map(|value| Ok(Setting::new(value.as_number()?, value.span())))
            .transpose()
    }

    fn export(&self, compiler: &mut Compiler<'t, '_>) -> Result<Export, Problem> {
        let layers = self.layers;
        let unchanged = layers.get("multihop").and_then(|multihop| multihop.get("no-nexthop-change"));
        let no_reflection = layers.get("no-client-reflect").filter(|_| self.kind.value == PeeringKind::Client);
        let mut export = Export {
            no_client_to_client: no_reflection.map(|node| Setting::new(true, node.span())).unwrap_or_default(),
            filters_can_lift_no_export: true,
            filters: self.filter(Direction::Export, compiler)?.into_iter().collect(),
            next_hop: unchanged.map(|node| Setting::new(NextHopMode::Unchanged, node.span())).unwrap_or_default(),
            sends: Setting::by_default(CommunityKind::ALL.to_vec()),
            ..Export::default()
        };
        if let Some(node) = layers.get("metric-out") {
            let action = compiler.amount(node, Scalar::Med)?;
            let action = action.unwrap_or_else(|| compiler.unknown_change(node, &[Attribute::Scalar(Scalar::Med)]));
            export.presets.push(Stmt::Do(action, node.value()?.span()));
        }
        if let Some(preference) = self.local_preference()?.filter(|_| !self.is_external()) {
            export.presets.push(Stmt::set(Scalar::LocalPref, preference.value.into(), preference.span));
        }
        if !self.kind.value.is_internal() {
            self.edit_path(&mut export);
        }
        Ok(export)
    }

    fn edit_path(&self, export: &mut Export) {
        let (layers, process) = (self.layers, self.process);
        let behind = self.second_as().filter(|local| !local.hides_global_as).and(self.global_as());
        let stated = self.local.as_ref().map(|local| &local.asn).or(self.global_as());
        let own_path = self.opening.into_iter().chain(behind.map(|asn| asn.value)).collect();
        export.own_path = Setting::new(own_path, stated.map(|asn| asn.span).unwrap_or_default());

        let overriding = layers.get("as-override");
        if let Some(node) = overriding {
            export.as_override = Setting::new(self.remote.zip(self.opening), node.span());
        }
        let choice =
            layers.all().find_map(|layer| layer.get("advertise-peer-as").or(layer.get("no-advertise-peer-as")));
        export.hold_back = match choice.filter(|node| node.word() == "advertise-peer-as").or(overriding) {
            Some(node) => Setting::new(HoldBack::Nothing, node.span()),
            None => Setting::by_default(self.remote.map_or(HoldBack::Nothing, HoldBack::StartingWith)),
        };
        if !self.is_external() {
            return;
        }
        if process.confederation.is_some() {
            let own = process.own_as.as_ref().map(|own| own.asn.value);
            export.hidden_members = AsSet::of(process.members.iter().copied().chain(own));
        }
        if let Some(node) = layers.get("remove-private") {
            let kept = AsSet::of(self.remote.filter(|_| !node.has("no-peer-loop-check")));
            let private = AsSet::new([(64512, 65535), (4_200_000_000, 4_294_967_294)]).without(&kept);
            let removal = match node.has("all") {
                true => RemovePrivate::Everywhere(private, self.opening.filter(|_| node.has("replace"))),
                false => RemovePrivate::Leading(private),
            };
            export.remove_private = Setting::new(removal, node.span());
        }
    }

    fn filter(&self, direction: Direction, compiler: &mut Compiler<'t, '_>) -> Result<Option<Filter>, Problem> {
        let (keyword, default) =
            if direction == Direction::Import { ("import", "receive") } else { ("export", "advertise") };
        if let Some(statement) = self.layers.get(keyword) {
            let site = Site {
                direction: Some(direction),
                instance: self.process.instance.name,
                protocol: routeproof_model::Protocol::Bgp,
            };
            return compiler.filter(statement, site).map(Some);
        }
        // RFC 8212.
        let defaults = self.layers.get("defaults").filter(|_| self.is_external());
        let stated = defaults.into_iter().flat_map(Node::subtree).filter(|node| node.word() == default);
        let verdict = stated.flat_map(Node::children).last();
        Ok(match verdict.filter(|verdict| verdict.word().starts_with("reject")).map(Node::span) {
            Some(span) => {
                let refusal = Stmt::decide_because(false, span, format!("the peering has no {keyword} policy"));
                Some(Filter::new(Policy::new("no-policy", span, vec![refusal]), span))
            }
            None => (direction == Direction::Export).then(|| Compiler::default_export(self.span)),
        })
    }
}
