#!/bin/sh
# Usage: fuzz/run.sh TARGET [SECONDS]. Seeds the target from the tests' own cases, then fuzzes it. Needs cargo-fuzz.
set -eu
target=${1:?name a target: ios, nxos, iosxr, eos, frr, junos, regex, expression, spec or table}
cd "$(dirname "$0")/.."
seeds=fuzz/corpus/$target
mkdir -p "$seeds"

# Writes each case's input, without its checks and expectations.
configs() {
    awk -v seeds="$seeds" '/^===? / { close(out); out = seeds "/seed-" NR; keep = 1; next } /^-- |^---$/ { keep = 0 }
        keep { sub(/ <- .*/, ""); print > out }' "$@"
}

one_per_line() {
    awk -v seeds="$seeds" '{ out = seeds "/seed-" NR; printf "%s", $0 > out; close(out) }'
}

case $target in
junos) configs crates/syntax/tests/junos/cases/*.txt ;;
table) configs crates/tables/tests/cases/*.txt ;;
spec) cp specs/*.yaml "$seeds" ;;
expression)
    sed -n 's/.*holds: //p; s/.*--where "\([^"]*\)".*/\1/p' specs/*.yaml tests/cases/*.txt |
        sed "s/}*\$//; s/^[\"']//; s/[\"']\$//" | one_per_line
    ;;
regex)
    sed -En 's/ <- .*//; s/.*(as-path access-list|expanded) .* permit //p; s/.*(as-path [^ ]*|members) "(.*)".*/\2/p' \
        crates/syntax/tests/cisco/cases/*/*.txt crates/syntax/tests/junos/cases/*.txt |
        awk '{ for (dialect = 0; dialect < 8; dialect++) print dialect $0 }' | one_per_line
    ;;
*) configs crates/syntax/tests/cisco/cases/"$target"/*.txt ;;
esac

# The words that the reader's source quotes are its keywords.
case $target in
junos) source=crates/syntax/src/junos ;;
table) source=crates/tables/src ;;
spec | expression) source=crates/spec/src ;;
*) source=crates/syntax/src/cisco ;;
esac
grep -Eroh '"[a-z][a-z0-9 _.-]{1,30}"' "$source" | sort -u >"$seeds.dict"

# Sanitizers need a nightly toolchain, and the code has no `unsafe` for them to check.
exec cargo fuzz run --sanitizer none --codegen-units 16 "$target" -- \
    -dict="$seeds.dict" -max_total_time="${2:-120}" -timeout=20
