//! Which links a route rests on. Failing any others leaves it as it is.

use std::ops::Range;

/// A place in [`Reasons`]. The default rests on nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Why(u32);

/// Two routes that differ only in what they rest on are the same route.
impl PartialEq for Why {
    fn eq(&self, _: &Why) -> bool {
        true
    }
}

enum Reason {
    Link(usize),
    All(Range<usize>),
    /// Equal routes. The first alone would keep the destination reachable.
    Any(Range<usize>),
}

pub(crate) struct Reasons {
    all: Vec<Reason>,
    parts: Vec<Why>,
    links: usize,
}

impl Reasons {
    pub fn new(links: usize) -> Reasons {
        let all = [Reason::All(0..0)].into_iter().chain((0..links).map(Reason::Link)).collect();
        Reasons { all, parts: Vec::new(), links }
    }

    pub fn link(link: Option<usize>) -> Why {
        Why(link.map_or(0, |link| link as u32 + 1))
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Why>) -> Why {
        self.join(parts, Reason::All)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Why>) -> Why {
        self.join(parts, Reason::Any)
    }

    /// One that others can rest on before it is known.
    pub fn reserve(&mut self) -> Why {
        self.all([Why::default()])
    }

    pub fn fill(&mut self, reserved: Why, why: Why) {
        if let Reason::All(parts) = &self.all[reserved.0 as usize] {
            self.parts[parts.start] = why;
        }
    }

    fn join(&mut self, parts: impl IntoIterator<Item = Why>, reason: fn(Range<usize>) -> Reason) -> Why {
        let start = self.parts.len();
        self.parts.extend(parts);
        self.all.push(reason(start..self.parts.len()));
        Why(self.all.len() as u32 - 1)
    }

    /// The links under `roots`, ascending. With `is_one_enough`, only those of the first of equal routes.
    pub fn links(&self, roots: &[Why], is_one_enough: bool) -> Vec<usize> {
        let (mut seen, mut pending) = (vec![false; self.all.len()], roots.to_vec());
        let mut is_used = vec![false; self.links];
        while let Some(Why(id)) = pending.pop() {
            match &self.all[id as usize] {
                _ if std::mem::replace(&mut seen[id as usize], true) => {}
                Reason::Link(link) => is_used[*link] = true,
                Reason::Any(parts) if is_one_enough => pending.extend(self.parts[parts.clone()].first()),
                Reason::All(parts) | Reason::Any(parts) => pending.extend(&self.parts[parts.clone()]),
            }
        }
        (0..self.links).filter(|&link| is_used[link]).collect()
    }
}
