//! The command line.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use routeproof_diff::Kind;
use routeproof_syntax::Vendor;

const EXAMPLES: &str = "Examples:
  routeproof diff core-a.cfg core-b.conf
  routeproof lint configs/
  routeproof init configs/ --output spec.yaml
  routeproof verify spec.yaml";

const EXIT_CODES: &str = "Exit codes: 0 equivalent, proved or answered; 1 different, not proved or a lint finding; \
                          2 bad usage or input; 3 inconclusive";

/// Compares router configurations, and proves properties of their routing and forwarding
#[derive(Parser)]
#[command(name = "routeproof", version, after_help = format!("{EXAMPLES}\n\n{EXIT_CODES}"))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Subcommand)]
pub enum Command {
    /// Show every behavioural difference between two routers, or two folders of routers
    Diff(Diff),
    /// Prove the properties of a spec
    Verify(Verify),
    /// Show what was understood of some configs, and what was not
    Inspect(Inspect),
    /// Run routes through one policy or packets through one ACL, and show the lines that they take
    Eval(Eval),
    /// Show all the routes or packets that one policy or ACL permits or denies, under a condition
    Search(crate::commands::search::Search),
    /// Find the faults that need no spec
    Lint(crate::commands::lint::Lint),
    /// Check updates of forwarding tables for loops, one at a time
    Stream(crate::commands::stream::Stream),
    /// Print a starter spec for a folder of configs
    Init(Init),
    /// Print a JSON Schema, for an editor or a script
    Schema(Schema),
    /// Print the completions for a shell
    Completions(Completions),
    /// Print the man page
    Man,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output and resources")]
pub struct Shared {
    /// The form of the result
    #[arg(long, global = true, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Write the result to FILE
    #[arg(long, short, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Use N threads [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// When to use colour; `auto` heeds NO_COLOR
    #[arg(long, global = true, value_enum, value_name = "WHEN", default_value_t = Color::Auto)]
    pub color: Color,
    /// Print timings to standard error
    #[arg(long, global = true)]
    pub stats: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Jsonl,
    Markdown,
    Sarif,
    Junit,
    Html,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Color {
    Auto,
    Always,
    Never,
}

#[derive(Args)]
#[command(
    override_usage = "routeproof diff [OPTIONS] <LEFT> <RIGHT>\n       routeproof diff [OPTIONS] --git <REV> <PATH>"
)]
#[command(after_help = "Examples:
  routeproof diff core-a.cfg core-b.conf
  routeproof diff core-a.cfg core-b.conf --pair 192.0.2.1=192.0.2.5 --format html --output diff.html
  routeproof diff before/ after/ --only route-policy,acl --waivers waivers.yaml
  routeproof diff --paths before/ after/ --failures 2
  routeproof diff --git origin/main configs/ --format markdown")]
pub struct Diff {
    /// A config file, or a folder of them
    pub left: PathBuf,
    /// The file or folder to compare it with
    #[arg(required_unless_present = "git", conflicts_with = "git")]
    pub right: Option<PathBuf>,
    /// Compare one file or folder as this revision has it with the same in the working tree
    #[arg(long, value_name = "REV")]
    pub git: Option<String>,
    /// Read both as this dialect, or each as its own: LEFT,RIGHT
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = vendor(), ignore_case = true)]
    pub vendor: Vec<Vendor>,
    /// Compare only these kinds
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = one_of(Kind::ALL, Kind::name))]
    pub only: Vec<Kind>,
    /// Take two peers, policies, lists, ACLs, interfaces or routers to correspond
    #[arg(long, value_name = "LEFT=RIGHT", value_parser = pair)]
    pub pair: Vec<(String, String)>,
    /// Compare ACLs on fragments after the first, even if neither mentions fragments
    #[arg(long)]
    pub fragments: bool,
    /// Compare the paths that traffic takes through two networks, whichever links fail
    #[arg(long, conflicts_with_all = ["only", "pair", "fragments", "waivers", "write_waivers"])]
    pub paths: bool,
    /// With --paths: consider no more than N failed links
    #[arg(long, value_name = "N", requires = "paths")]
    pub failures: Option<usize>,
    /// Accept the differences that FILE lists
    #[arg(long, value_name = "FILE")]
    pub waivers: Option<PathBuf>,
    /// Draft a waiver for each difference, in a new FILE
    #[arg(long, value_name = "FILE")]
    pub write_waivers: Option<PathBuf>,
    /// Compare ACLs by all pairs of rules, as the benchmark's baseline does
    #[arg(long, hide = true)]
    pub baseline: bool,
}

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof verify spec.yaml
  routeproof verify spec.yaml --property no-transit --show-invariants
  routeproof verify spec.yaml --configs proposed/ --format junit --output proofs.xml
  routeproof verify spec.yaml --watch")]
pub struct Verify {
    /// A YAML spec
    pub spec: PathBuf,
    /// Read these configs in place of the spec's
    #[arg(long, value_name = "PATH")]
    pub configs: Vec<PathBuf>,
    /// Read these forwarding tables in place of the spec's
    #[arg(long, value_name = "PATH")]
    pub tables: Vec<PathBuf>,
    /// Check only the properties with these names
    #[arg(long, value_name = "NAME")]
    pub property: Vec<String>,
    /// Print each property's invariants as YAML, to paste into the spec
    #[arg(long)]
    pub show_invariants: bool,
    /// Run again whenever the spec or a config changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub dialect: Dialect,
    /// Solve every check afresh, as the benchmark's baseline does
    #[arg(long, hide = true)]
    pub baseline: bool,
}

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof inspect configs/
  routeproof inspect r1.cfg --vendor eos --format json")]
pub struct Inspect {
    /// Config files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub dialect: Dialect,
}

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof init configs/ --output spec.yaml")]
pub struct Init {
    /// A folder of configs
    pub path: PathBuf,
    #[command(flatten)]
    pub dialect: Dialect,
}

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof schema spec --output spec.schema.json")]
pub struct Schema {
    /// The file to describe: a spec, a waiver file, or the JSON output of a command
    #[arg(value_parser = one_of(crate::schema::ALL, |it| it.name))]
    pub of: crate::schema::Schema,
}

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof completions bash > ~/.local/share/bash-completion/completions/routeproof
  routeproof completions fish > ~/.config/fish/completions/routeproof.fish")]
pub struct Completions {
    /// The shell to complete in
    pub shell: clap_complete::Shell,
}

#[derive(Args)]
pub struct Dialect {
    /// Read configs as this dialect, whatever they look like
    #[arg(long, value_name = "NAME", value_parser = vendor(), ignore_case = true)]
    pub vendor: Option<Vendor>,
}

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof eval r1.cfg --policy FROM-CUSTOMER --prefix 203.0.113.0/24 --community 64500:1
  routeproof eval r1.cfg --import 192.0.2.2 --prefix 203.0.113.0/24 --as-path '65001 174'
  routeproof eval r1.cfg --acl EDGE-IN --packets packets.json")]
pub struct Eval {
    /// A config file
    pub config: PathBuf,
    #[command(flatten)]
    pub subject: Subject,
    /// The VRF of PEER, where several have it
    #[arg(long, value_name = "NAME", conflicts_with = "policy")]
    pub vrf: Option<String>,
    #[command(flatten)]
    pub dialect: Dialect,
    /// Run the routes of this JSON array
    #[arg(long, value_name = "FILE", required_unless_present_any = ["prefix", "acl"], conflicts_with = "OneRoute")]
    pub routes: Option<PathBuf>,
    /// Run the packets of this JSON array
    #[arg(long, value_name = "FILE", conflicts_with_all = ["routes", "OneRoute", "policy", "import", "export"])]
    pub packets: Option<PathBuf>,
    #[command(flatten)]
    pub route: OneRoute,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Subject {
    /// This route-map or policy alone
    #[arg(long, value_name = "NAME")]
    pub policy: Option<String>,
    /// All that happens to a route from this neighbor
    #[arg(long, value_name = "PEER")]
    pub import: Option<String>,
    /// All that happens to a route on its way to this neighbor
    #[arg(long, value_name = "PEER")]
    pub export: Option<String>,
    /// This ACL or firewall filter
    #[arg(long, value_name = "NAME")]
    pub acl: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "One route")]
pub struct OneRoute {
    /// Such as 198.51.100.0/24
    #[arg(long)]
    pub prefix: Option<String>,
    /// Such as "65001 174"
    #[arg(long, value_name = "PATH")]
    pub as_path: Option<String>,
    /// A standard, large or extended community; may be repeated
    #[arg(long, value_name = "COMMUNITY")]
    pub community: Vec<String>,
    /// [default: 0]
    #[arg(long, value_name = "N")]
    pub med: Option<u32>,
    /// [default: 100]
    #[arg(long, value_name = "N")]
    pub local_pref: Option<u32>,
    /// How the router came by it: ebgp, ibgp, client or local [default: ebgp]
    #[arg(long, value_name = "HOW")]
    pub learned: Option<String>,
}

fn vendor() -> impl TypedValueParser<Value = Vendor> {
    one_of(Vendor::ALL, Vendor::name)
}

pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let find =
        move |text: String| all.into_iter().find(|&it| name(it).eq_ignore_ascii_case(&text)).ok_or("no such name");
    PossibleValuesParser::new(all.map(name)).try_map(find)
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let names = text.split_once('=').filter(|(left, right)| !left.is_empty() && !right.is_empty());
    names.map(|(left, right)| (left.to_owned(), right.to_owned())).ok_or("expected two names, as LEFT=RIGHT")
}
