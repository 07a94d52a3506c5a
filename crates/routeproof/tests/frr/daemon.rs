//! A real `bgpd`, on loopback and without zebra.

use std::fs;
use std::net::Ipv4Addr;
use std::path::Path;
use std::process::{Command, Stdio};

use routeproof_testkit::system::Running;

fn program() -> String {
    std::env::var("BGPD").unwrap_or("/usr/lib/frr/bgpd".into())
}

/// The lines that tell routeproof which defaults the daemon has.
pub fn header(hostname: &str) -> String {
    let output =
        Command::new(program()).arg("--version").output().expect("bgpd is installed: see `make test-frr`").stdout;
    let version = String::from_utf8(output).unwrap().split_whitespace().nth(2).unwrap().to_owned();
    format!("frr version {version}\nfrr defaults traditional\nhostname {hostname}\n")
}

pub fn start(config: &Path, address: Ipv4Addr, port: u16) -> Running {
    let state = config.parent().unwrap().join(format!(".{address}"));
    fs::create_dir_all(&state).unwrap();
    let mut command = Command::new(program());
    command.args(["-Z", "-S", "-P", "0", "-l", &address.to_string(), "-p", &port.to_string()]);
    command.arg("-f").arg(config).arg("-i").arg(state.join("pid")).arg("--vty_socket").arg(&state);
    Running(command.stdout(Stdio::null()).stderr(fs::File::create(state.join("log")).unwrap()).spawn().unwrap())
}
