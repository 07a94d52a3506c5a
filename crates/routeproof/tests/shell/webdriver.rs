//! Just enough WebDriver to open a page in Chromium and ask about it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, Stdio};

use routeproof_testkit::system::{Folder, PATIENCE, Running, eventually, free_port};
use serde_json::{Value, json};

const QUIET: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1400,900";

pub struct Browser {
    port: u16,
    session: String,
    _driver: Running,
}

impl Browser {
    pub fn start(folder: &Folder) -> Browser {
        let port = free_port();
        let driver = Command::new("chromedriver").arg(format!("--port={port}")).stdout(Stdio::null()).spawn();
        let _driver = Running(driver.expect("chromedriver is installed: see `make test-browser`"));
        assert!(eventually(|| TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok()));
        let mut args: Vec<String> = QUIET.split(' ').map(str::to_owned).collect();
        args.push(format!("--user-data-dir={}/profile", folder.0.display()));
        // Chromium refuses to start as root with its sandbox.
        args.extend((folder.0.metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
        let mut browser = Browser { port, session: String::new(), _driver };
        let opened =
            browser.call("POST", "", json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": args}}}}));
        browser.session = format!("/{}", opened["sessionId"].as_str().unwrap());
        browser
    }

    pub fn open(&self, page: &Path) {
        self.call("POST", "/url", json!({"url": format!("file://{}", page.display())}));
    }

    /// The value of a JavaScript expression, in which `all(selector)` gives an array of elements.
    pub fn ask(&self, expression: &str) -> Value {
        let script = format!("const all = selector => [...document.querySelectorAll(selector)]; return {expression};");
        self.call("POST", "/execute/sync", json!({"script": script, "args": []}))
    }

    pub fn click(&self, selector: &str) {
        let found = self.call("POST", "/element", json!({"using": "css selector", "value": selector}));
        let id = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.call("POST", &format!("/element/{id}/click"), json!({}));
    }

    fn call(&self, method: &str, path: &str, body: Value) -> Value {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let (body, session) = (body.to_string(), &self.session);
        let head =
            format!("{method} /session{session}{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {}", body.len());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        let mut reply = BufReader::new(stream);
        let headers: Vec<String> = reply
            .by_ref()
            .lines()
            .map(|line| line.unwrap().to_lowercase())
            .take_while(|line| !line.is_empty())
            .collect();
        let length = headers.iter().find_map(|line| line.strip_prefix("content-length:")).unwrap().trim();
        let mut answer: Value = serde_json::from_reader(reply.take(length.parse().unwrap())).unwrap();
        assert!(headers[0].contains(" 200 "), "{path}: {answer}");
        answer["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        if !self.session.is_empty() {
            self.call("DELETE", "", json!({}));
        }
    }
}
