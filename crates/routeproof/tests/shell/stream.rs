//! A controller's view of `stream`: it writes one update, and waits for the answer.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;

use routeproof_testkit::system::{PATIENCE, Running};

#[test]
fn each_update_is_answered_before_the_next_is_sent() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_routeproof"));
    command.args(["stream", "-", "--format", "jsonl", "--refuse"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut running = Running(command.spawn().unwrap());
    let (mut input, output) = (running.0.stdin.take().unwrap(), BufReader::new(running.0.stdout.take().unwrap()));
    let (sender, answers) = mpsc::channel();
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    for (update, verdict) in
        [("+10.0.0.0/8,a,b,1", "ok"), ("+10.0.0.0/9,b,a,1", "loop"), ("-10.0.0.0/9,b,a,1", "ignored")]
    {
        writeln!(input, "{update}").unwrap();
        let answer: serde_json::Value = serde_json::from_str(&answers.recv_timeout(PATIENCE).unwrap()).unwrap();
        assert_eq!(answer["verdict"], verdict);
    }
    drop(input);
    assert_eq!(running.0.wait().unwrap().code(), Some(1));
}
