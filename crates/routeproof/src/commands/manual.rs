//! `completions` and `man`, both made from the definition of the command line.

use clap::{Arg, Command, CommandFactory};
use clap_complete::Shell;

use crate::args::Cli;

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "routeproof", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// One page for all commands, since `pip` and `cargo` install no pages that it could refer to.
pub fn man_page() -> String {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let mut page = format!(".TH ROUTEPROOF 1 \"\" \"routeproof {}\"\n", env!("CARGO_PKG_VERSION"));
    page += &format!(".SH NAME\nrouteproof \\- {}", about(&cli));
    page += ".SH SYNOPSIS\n.B routeproof\n.I COMMAND\n[\\fIOPTIONS\\fR]\n.SH OPTIONS\n";
    page += &details(&cli, |_| true);
    page += ".SH COMMANDS\n";
    for command in cli.get_subcommands_mut() {
        let usage = command.render_usage().to_string();
        let usage: Vec<&str> = usage.trim_start_matches("Usage:").lines().map(str::trim).collect();
        page += &format!(".SS {}\n{}.PP\n{}", command.get_name(), about(command), kept(&usage.join("\n")));
        page += &details(command, |arg| !arg.is_global_set() && arg.get_id() != "help");
    }
    page
}

fn about(command: &Command) -> String {
    line(&command.get_about().map(ToString::to_string).unwrap_or_default())
}

fn details(command: &Command, is_listed: fn(&Arg) -> bool) -> String {
    let mut text = String::new();
    for arg in command.get_arguments().filter(|arg| !arg.is_hide_set() && is_listed(arg)) {
        let short = arg.get_short().map_or(String::new(), |letter| format!("-{letter}, "));
        text += &format!(".TP\n.B\n{}", line(&format!("{short}{arg}")));
        let values: Vec<_> = arg.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
        let values = if values.is_empty() { String::new() } else { format!(": {}", values.join(", ")) };
        text += &line(&format!("{}{values}", arg.get_help().map(ToString::to_string).unwrap_or_default()));
    }
    for paragraph in command.get_after_help().map(ToString::to_string).unwrap_or_default().split_terminator("\n\n") {
        text += &format!(".PP\n{}", if paragraph.contains('\n') { kept(paragraph) } else { line(paragraph) });
    }
    text
}

fn kept(lines: &str) -> String {
    format!(".nf\n{}.fi\n", lines.lines().map(line).collect::<String>())
}

/// Text that roff takes for nothing else.
fn line(text: &str) -> String {
    format!("\\&{}\n", text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq").replace('`', "\\(ga"))
}
