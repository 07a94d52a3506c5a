//! The library gives what the command does.

use routeproof::{Request, Status};

use crate::{finish, root, routeproof};

#[test]
fn requests_answer_as_the_command_does() {
    let (spec, broken) = (root().join("specs/no-transit.yaml"), root().join("examples/no-transit-broken"));
    let request = Request::verify(&spec).option("configs", &broken).flag("show-invariants");
    let printed = |format: &str| {
        let mut command = routeproof(&root(), &format!("verify --show-invariants --format {format}"));
        command.arg(&spec).arg("--configs").arg(&broken);
        finish(command, 1)
    };
    let answer = request.run().unwrap();
    assert_eq!([answer.to_text(), answer.to_markdown(), answer.to_html()], ["text", "markdown", "html"].map(printed));
    assert_eq!(request.json().unwrap(), (Status::Faulty, printed("json")));
    let finding = &answer.findings()[0];
    assert!(finding.rule == "import" && finding.lines[0].file.ends_with("west.cfg") && answer.warnings().is_empty());
}

#[test]
fn bad_requests_are_errors() {
    let error = |request: Request| request.run().unwrap_err().to_string();
    assert!(error(Request::lint("--help")).contains("cannot read --help"));
    assert!(error(Request::lint(root()).option("vendor", "other")).contains("invalid value 'other'"));
    assert!(error(Request::verify(root().join("examples/no-transit/west.cfg"))).contains("west.cfg:"));
}
