//! Network namespaces that end with the test. Making one needs root.

use std::process::Command;

pub struct Namespace(String);

/// Returns the output of a command that must succeed.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

impl Namespace {
    /// It forwards packets.
    pub fn new(name: &str) -> Namespace {
        let name = format!("routeproof-{}-{name}", std::process::id());
        run(Command::new("ip").args(["netns", "add", &name]));
        let namespace = Namespace(name);
        namespace.ip("link set lo up");
        run(namespace.command("sh").args(["-c", "echo 1 > /proc/sys/net/ipv4/ip_forward"]));
        namespace
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new("ip");
        command.args(["netns", "exec", &self.0, program]);
        command
    }

    pub fn ip(&self, words: &str) -> String {
        run(Command::new("ip").args(["-n", &self.0]).args(words.split(' ')))
    }

    /// A wire that is up, from an interface of this namespace to one of `other`.
    pub fn wire(&self, own: &str, other: &Namespace, far: &str) {
        self.ip(&format!("link add {own} type veth peer name {far} netns {}", other.0));
        self.ip(&format!("link set {own} up"));
        other.ip(&format!("link set {far} up"));
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        drop(Command::new("ip").args(["netns", "delete", &self.0]).status());
    }
}
