//! The structure of a policy: its branches and their conditions. Tests and actions stay text, since a parameter may
//! stand for any part of them.

use std::borrow::Cow;

use routeproof_model::{Problem, Span};

use super::scan::{Scan, marks};
use crate::cisco::blocks::Node;

/// Of `if` within `if`, and of parentheses and `not` in a condition.
const MAX_NESTING: usize = 32;

/// A test or an action.
pub(super) struct Phrase<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

pub(super) enum Expression<'a> {
    Test(Phrase<'a>),
    Not(Box<Expression<'a>>),
    All(Vec<Expression<'a>>),
    Any(Vec<Expression<'a>>),
}

pub(super) enum Statement<'a> {
    Simple(Phrase<'a>),
    /// `if`, then each `elseif`, then any `else`.
    Choice(Vec<Branch<'a>>),
}

pub(super) struct Branch<'a> {
    /// `None` for `else`.
    pub condition: Option<Expression<'a>>,
    pub body: Vec<Statement<'a>>,
    pub span: Span,
}

#[derive(Default)]
struct Parser<'a> {
    top: Vec<Statement<'a>>,
    /// The branches so far of each `if` that has not met its `endif`.
    open: Vec<Vec<Branch<'a>>>,
}

pub(super) fn policy<'a>(lines: &[Node<'a>]) -> Result<Vec<Statement<'a>>, Problem> {
    let (mut parser, mut lines) = (Parser::default(), lines.iter().map(|node| node.line));
    while let Some(first) = lines.next() {
        // A condition or a list in parentheses may run on over several lines.
        let depth_after = |text| marks(text).last().map_or(0, |(.., depth)| depth);
        let has_then = |text: &str| text.split([' ', '\t', ')']).any(|word| word.eq_ignore_ascii_case("then"));
        let is_branch = Scan::new(first.text, first.span).keyword(&["if", "elseif"]).is_some();
        let (mut depth, mut lacks_then) = (depth_after(first.text), is_branch && !has_then(first.text));
        let mut joined = None;
        while depth > 0 || lacks_then {
            let missing = if depth > 0 { "a `(` is not closed" } else { "this condition has no `then`" };
            let next = lines.next().filter(|next| Scan::new(next.text, next.span).keyword(&["if", "endif"]).is_none());
            let next = next.ok_or_else(|| Problem::new(first.span, missing))?;
            (depth, lacks_then) = (depth + depth_after(next.text), lacks_then && !has_then(next.text));
            joined.get_or_insert_with(|| first.text.to_owned()).extend([" ", next.text]);
        }
        match &joined {
            None => parser.line(Scan::new(first.text, first.span), &Cow::Borrowed)?,
            Some(text) => parser.line(Scan::new(text, first.span), &|part| Cow::Owned(part.to_owned()))?,
        }
    }
    match parser.open.last().and_then(|branches| branches.first()) {
        Some(unclosed) => Err(Problem::new(unclosed.span, "this `if` has no `endif`")),
        None => Ok(parser.top),
    }
}

/// Makes a part of the line last as long as the config.
type Keep<'k, 't, 'a> = &'k dyn Fn(&'t str) -> Cow<'a, str>;

impl<'a> Parser<'a> {
    fn line<'t>(&mut self, mut scan: Scan<'t>, keep: Keep<'_, 't, 'a>) -> Result<(), Problem> {
        let span = scan.span;
        while !scan.is_empty() && !scan.rest.starts_with(['#', '!']) {
            let Some(keyword) = scan.keyword(&["if", "elseif", "else", "endif"]) else {
                let phrase = phrase(&mut scan, &["else", "elseif", "endif"], keep)?;
                self.push(Statement::Simple(phrase));
                continue;
            };
            if keyword == "if" {
                check_nesting(self.open.len(), span)?;
                self.open.push(Vec::new());
            }
            let mut branches =
                self.open.pop().ok_or_else(|| Problem::new(span, format!("this `{keyword}` has no `if`")))?;
            if keyword == "endif" {
                self.push(Statement::Choice(branches));
                continue;
            }
            if branches.last().is_some_and(|last| last.condition.is_none()) {
                return Err(Problem::new(span, format!("`{keyword}` cannot follow `else`")));
            }
            let condition = (keyword != "else").then(|| alternatives(&mut scan, 0, keep)).transpose()?;
            if condition.is_some() && !scan.eat("then") {
                return Err(scan.expected("`then`"));
            }
            branches.push(Branch { condition, body: Vec::new(), span });
            self.open.push(branches);
        }
        Ok(())
    }

    fn push(&mut self, statement: Statement<'a>) {
        let branch = self.open.last_mut().and_then(|branches| branches.last_mut());
        branch.map_or(&mut self.top, |branch| &mut branch.body).push(statement);
    }
}

fn check_nesting(depth: usize, span: Span) -> Result<(), Problem> {
    if depth < MAX_NESTING {
        Ok(())
    } else {
        Err(Problem::new(span, format!("this is nested more than {MAX_NESTING} deep")))
    }
}

/// `not` binds tighter than `and`, and that tighter than `or`.
fn alternatives<'t, 'a>(scan: &mut Scan<'t>, depth: usize, keep: Keep<'_, 't, 'a>) -> Result<Expression<'a>, Problem> {
    let join = |mut parts: Vec<_>, all: fn(_) -> _| if parts.len() == 1 { parts.remove(0) } else { all(parts) };
    let mut any = Vec::new();
    while any.is_empty() || scan.eat("or") {
        let mut all = Vec::new();
        while all.is_empty() || scan.eat("and") {
            all.push(operand(scan, depth, keep)?);
        }
        any.push(join(all, Expression::All));
    }
    Ok(join(any, Expression::Any))
}

fn operand<'t, 'a>(scan: &mut Scan<'t>, depth: usize, keep: Keep<'_, 't, 'a>) -> Result<Expression<'a>, Problem> {
    check_nesting(depth, scan.span)?;
    if scan.eat("not") {
        return Ok(Expression::Not(Box::new(operand(scan, depth + 1, keep)?)));
    }
    if !scan.eat_mark('(') {
        return phrase(scan, &["and", "or", "then"], keep).map(Expression::Test);
    }
    let inner = alternatives(scan, depth + 1, keep)?;
    if scan.eat_mark(')') { Ok(inner) } else { Err(scan.expected("`)`")) }
}

/// The text up to one of `stops`, a `)` that it has not opened, or a remark.
fn phrase<'t, 'a>(scan: &mut Scan<'t>, stops: &[&str], keep: Keep<'_, 't, 'a>) -> Result<Phrase<'a>, Problem> {
    let start = *scan;
    while !scan.is_empty() && !scan.rest.starts_with([')', '#', '!']) && { *scan }.keyword(stops).is_none() {
        scan.skip()?;
    }
    match start.rest[..start.rest.len() - scan.rest.len()].trim_ascii_end() {
        "" => Err(start.expected("a test or a statement")),
        text => Ok(Phrase { text: keep(text), span: start.span }),
    }
}
