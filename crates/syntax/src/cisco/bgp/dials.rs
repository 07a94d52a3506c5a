//! Timers, limits, best-path options and distances, as entered.

use routeproof_model::{Fingerprint, Knob, Setting, Span};

use super::options::Mood;
use crate::cisco::keys::secret;
use crate::cisco::small_map::SmallMap;
use crate::cisco::values::{decimal, tag};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Words};

/// A setting of the process or of a neighbor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cisco) enum Dial {
    /// On or off. Authentication has 1 and a digest if its password can be read.
    Switch(Knob),
    /// Off if the line is there.
    Inverse(Knob),
    /// Keepalive and hold time.
    Timers,
    Multihop,
    TtlSecurity,
    ClusterId,
    RedistributesInternal,
    /// A limit, and 1 if the session survives it.
    PrefixLimit,
    /// Its arguments name one or both of the next two.
    AddPath,
    SendsPaths,
    ReceivesPaths,
    /// For both kinds of peer.
    Paths,
    EbgpPaths,
    IbgpPaths,
    /// External, internal and local.
    Distance,
}

impl Dial {
    pub fn is_of_family(self) -> bool {
        self >= Dial::PrefixLimit
    }
}

/// The numbers of each dial that is set. `None` turns it off, whatever is inherited.
#[derive(Clone, Default)]
pub(super) struct Dials(SmallMap<Dial, Setting<Option<[u32; 3]>>>);

impl Dials {
    pub fn get(&self, dial: Dial) -> Option<&Setting<Option<[u32; 3]>>> {
        self.0.get(&dial)
    }

    pub fn password(&self) -> Option<u32> {
        let [is_known, digest, _] = self.get(Dial::Switch(Knob::Authentication))?.value?;
        (is_known == 1).then_some(digest)
    }

    /// Of those that each family has for itself.
    pub fn digest_of_family(&self) -> Fingerprint {
        let own = self.0.iter().filter(|(dial, _)| dial.is_of_family());
        Fingerprint::of(&own.map(|(dial, it)| (std::mem::discriminant(dial), it.value)).collect::<Vec<_>>())
    }

    pub fn inherit(&mut self, weaker: &Dials) {
        self.0.fill_from(&weaker.0);
    }

    /// Returns whether the model holds all that the statement says.
    pub fn read(&mut self, dial: Dial, mut mood: Mood, mut words: Words) -> Result<bool, Fault> {
        let span = words.span();
        if mood == Mood::Set && words.last().is_some_and(|last| ["disable", "inheritance-disable"].contains(&last)) {
            mood = Mood::Refuse;
            words.eat_exactly("disable");
            words.eat_exactly("inheritance-disable");
        }
        let dials: &[Dial] = match dial {
            Dial::AddPath => match ["send", "receive"].map(|way| { words }.any(|word| word == way)) {
                [true, false] => &[Dial::SendsPaths],
                [false, true] => &[Dial::ReceivesPaths],
                [false, false] if !words.is_empty() => return Ok(false),
                _ => &[Dial::SendsPaths, Dial::ReceivesPaths],
            },
            // With an address, it is about the routes of some neighbors.
            Dial::Distance if words.rest().contains(['.', ':']) => return Ok(false),
            Dial::Paths => &[Dial::EbgpPaths, Dial::IbgpPaths],
            // With arguments, the statement is about a detail of the feature.
            Dial::Switch(Knob::GracefulRestart) if !words.is_empty() => return Ok(false),
            Dial::Switch(Knob::Bfd | Knob::Dampening) if mood != Mood::Set && !words.is_empty() => return Ok(false),
            Dial::Inverse(knob) => {
                self.set(Dial::Switch(knob), (mood != Mood::Set).then_some([0; 3]), span);
                return Ok(words.is_empty());
            }
            _ => &[dial],
        };
        if mood != Mood::Set {
            for &dial in dials {
                self.set(dial, None, span);
                if mood == Mood::Reset || mood == Mood::Remove && !is_switch_of_process(dial) {
                    self.0.remove(&dial);
                }
            }
            // A default that the model leaves out may be turned off here.
            return Ok(!matches!(dial, Dial::AddPath | Dial::PrefixLimit));
        }
        let numbers = numbers(dial, &mut words)?;
        dials.iter().for_each(|&dial| self.set(dial, Some(numbers), span));
        // Which paths are sent is not modelled, nor the limit that holds unless it is lifted.
        Ok(words.is_empty() && dial != Dial::SendsPaths && (dial, numbers[0]) != (Dial::PrefixLimit, 0))
    }

    fn set(&mut self, dial: Dial, numbers: Option<[u32; 3]>, span: Span) {
        self.0.insert(dial, Setting::new(numbers, span));
    }
}

/// Whether it may be on without any line, so that `no` must leave a mark.
fn is_switch_of_process(dial: Dial) -> bool {
    matches!(dial, Dial::Switch(knob) if knob >= Knob::MultipathAcrossAs) || dial == Dial::RedistributesInternal
}

fn numbers(dial: Dial, words: &mut Words) -> Result<[u32; 3], Fault> {
    let mut number = |what, highest| match words.rest().starts_with(char::is_alphabetic) {
        true => Err(Fault::Unknown(UNKNOWN_OPTION)),
        false => words.number(what, 0..=highest),
    };
    Ok(match dial {
        Dial::Timers => [number("a keepalive time", 65535)?, number("a hold time", 65535)?, 0],
        Dial::Paths | Dial::EbgpPaths | Dial::IbgpPaths => [number("a number of paths", 65535)?, 0, 0],
        Dial::PrefixLimit => {
            let limit = number("a number of prefixes", u32::MAX)?;
            let survives = { *words }.any(|word| word.starts_with("warning-o"));
            // The threshold only logs.
            words.optional(decimal);
            words.eat("warning-only");
            [limit, survives.into(), 0]
        }
        Dial::Distance => {
            let external = number("a distance", 255)?;
            // One number alone sets all three.
            match words.optional(decimal) {
                Some(internal) => [external, internal, words.number("a distance", 0..=255)?],
                None => [external; 3],
            }
        }
        Dial::Switch(Knob::Authentication) if Words::of(words.line).any(|word| word == "password") => {
            secret(*words).and_then(|it| it.digest()).map_or([0; 3], |digest| [1, digest, 0])
        }
        Dial::Multihop => [words.optional(decimal).unwrap_or(255), 0, 0],
        Dial::TtlSecurity => [words.optional(decimal).unwrap_or(1), 0, 0],
        Dial::ClusterId => [words.optional(tag).ok_or(Fault::Unknown(UNKNOWN_OPTION))?, 0, 0],
        Dial::AddPath => {
            while words.keyword(&["send", "receive"]).is_some() {}
            [0; 3]
        }
        _ => [0; 3],
    })
}
