//! A real `bgpd`, on loopback and without zebra.

use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub struct Daemon(Child);

/// For configs and the daemons' state. It is kept if the test fails.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new(name: &str) -> Folder {
        // The path of a Unix socket must be short, so this is not below the build folder.
        let path = std::env::temp_dir().join(format!("routeproof-frr-{}-{name}", std::process::id()));
        fs::create_dir_all(&path).unwrap();
        Folder(path)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            drop(fs::remove_dir_all(&self.0));
        }
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port()
}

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

impl Daemon {
    pub fn start(config: &Path, address: Ipv4Addr, port: u16) -> Daemon {
        let state = config.parent().unwrap().join(format!(".{address}"));
        fs::create_dir_all(&state).unwrap();
        let mut command = Command::new(program());
        command.args(["-Z", "-S", "-P", "0", "-l", &address.to_string(), "-p", &port.to_string()]);
        command.arg("-f").arg(config).arg("-i").arg(state.join("pid")).arg("--vty_socket").arg(&state);
        Daemon(command.stdout(Stdio::null()).stderr(fs::File::create(state.join("log")).unwrap()).spawn().unwrap())
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        drop(self.0.kill());
        drop(self.0.wait());
    }
}
