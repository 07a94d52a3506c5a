//! Every `console` block of the README and the book is run, and must show what it claims.

#[test]
fn the_manuals_commands_give_the_output_shown() {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../..")).unwrap();
    let cases = trycmd::TestCases::new();
    cases.register_bin("routeproof", std::path::Path::new(env!("CARGO_BIN_EXE_routeproof")));
    cases.case("README.md").case("book/src/**/*.md");
}
