//! The HTML report, in a real browser.

use std::path::Path;

use routeproof_testkit::system::Folder;
use serde_json::json;

use crate::webdriver::Browser;
use crate::{config, finish, root, routeproof};

const MARKUP: &str = "</code><script>document.title=1</script><img/src=x>";

/// Opens the report of a run that finds a fault, and checks what every page owes.
fn open(browser: &Browser, scratch: &Folder, from: &Path, args: &str) {
    let page = scratch.0.join("report.html");
    let mut command = routeproof(from, &format!("{args} --format html --output"));
    command.arg(&page);
    finish(command, 1);
    browser.open(&page);
    for claim in [
        "all('script, img, link, iframe').length == 0 && performance.getEntriesByType('resource').length == 0",
        "document.title.startsWith('routeproof')",
        "document.documentElement.scrollWidth <= innerWidth",
        "all('a').every(link => document.getElementById(link.hash.slice(1)))",
    ] {
        assert_eq!(browser.ask(claim), true, "{args}: {claim}");
    }
}

/// A click on a quoted line's number must bring that line of the whole file into view.
fn follow_a_line(browser: &Browser) {
    browser.click("article .cited a");
    let seen = "(it => it.contains(document.elementFromPoint(it.getBoundingClientRect().x + 9, it.getBoundingClientRect().y + 9)))";
    assert_eq!(browser.ask(&format!("all('.whole :target').map({seen})")), json!([true]));
}

#[test]
#[ignore = "needs Chromium: make test-browser"]
fn reports_can_be_read_in_a_browser() {
    let folder = Folder::new("browser");
    let browser = Browser::start(&folder);

    let routes: String = (0..250).map(|id| format!("ip route 10.{id}.0.0 255.255.0.0 Null0\n")).collect();
    let front = format!("snmp-server host 192.0.2.9 hunter2\nfuture-feature hunter2\n{routes}");
    for (name, preference) in [("a", 100), ("b", 200)] {
        let own = config(&format!("{name}{MARKUP}"), preference).replace("IN", MARKUP);
        folder.write(&format!("{name}.cfg"), &format!("{front}{own} neighbor 192.0.2.2 password hunter2\n"));
    }
    open(&browser, &folder, &folder.0, "diff a.cfg b.cfg");
    let text = browser.ask("document.body.innerText").to_string();
    assert!(text.contains(&format!("route-map {MARKUP} permit 10")) && !text.contains("hunter2"), "{text}");
    for panes in ["article .file", ".whole .file"] {
        let boxes = format!("all('{panes}').map(it => it.getBoundingClientRect())");
        assert_eq!(
            browser.ask(&format!("(([a, b]) => a.top == b.top && a.right <= b.left)({boxes})")),
            true,
            "{panes}"
        );
    }
    follow_a_line(&browser);

    open(&browser, &folder, &root(), "verify specs/no-transit.yaml --configs examples/no-transit-broken");
    assert_eq!(browser.ask("all('.passed text:not(.detail)').map(it => it.textContent)"), json!(["east", "west"]));
    assert_eq!(browser.ask("['.router', '.external', '.hop'].map(it => all(it).length)"), json!([1, 2, 3]));

    let corpus = std::env::var("ROUTEPROOF_CORPUS").unwrap_or_default();
    if !corpus.is_empty() {
        let configs = Path::new(&corpus).join("internet2/configs");
        open(&browser, &folder, &configs, "diff chic.conf wash.conf");
        follow_a_line(&browser);
        std::fs::copy(root().join("specs/internet2.yaml"), folder.0.join("spec.yaml")).unwrap();
        std::os::unix::fs::symlink(configs, folder.0.join("configs")).unwrap();
        open(&browser, &folder, &folder.0, "verify spec.yaml --configs configs");
        assert_eq!(browser.ask("all('svg')[0].querySelectorAll('.router, .passed').length"), 10);
        follow_a_line(&browser);
    }
}
