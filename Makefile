# Each target sets up Z3 first: the system's if the z3 crate supports it, or else a pinned wheel in the build folder.

BUILD := $(abspath $(or $(CARGO_TARGET_DIR),target))
ROUTEPROOF := $(BUILD)/release/routeproof
PYTHON_TOOLS := $(BUILD)/python-tools

# A folder of public configs, for the tests and benchmarks that use real networks. They are skipped without it.
CORPUS ?= $(wildcard ../shared/corpus)
export ROUTEPROOF_CORPUS := $(abspath $(CORPUS))

ifneq ($(shell pkg-config --atleast-version=4.13.3 z3 2>/dev/null && echo supported),supported)
Z3_VERSION := 5.5.0
Z3 := $(BUILD)/z3-$(Z3_VERSION)/z3/lib
export Z3_NO_PKG_CONFIG := 1
export Z3_SYS_Z3_VERSION := $(Z3_VERSION)
export Z3_LIBRARY_PATH_OVERRIDE := $(Z3)
export LD_LIBRARY_PATH := $(Z3)$(if $(LD_LIBRARY_PATH),:$(LD_LIBRARY_PATH))

$(Z3):
	python3 -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --require-hashes \
	    --upgrade --target $(BUILD)/z3-$(Z3_VERSION) --requirement scripts/z3-requirements.txt
endif

.DEFAULT_GOAL := build
.PHONY: build demo test test-frr test-linux test-browser test-install lint bench book wheel

build: | $(Z3)
	cargo build --locked --release --package routeproof

# The two routers are meant to differ, which is exit code 1.
demo: build
	$(ROUTEPROOF) diff examples/backup-pair/core-a.cfg examples/backup-pair/core-b.conf; test $$? = 1
	$(ROUTEPROOF) verify specs/no-transit.yaml

test: | $(Z3)
	cargo test --locked --workspace

# BGPD names another build of FRR's daemon.
test-frr: | $(Z3)
	test -x $(or $(BGPD),/usr/lib/frr/bgpd) || scripts/install-packages frr
	command -v ip >/dev/null || scripts/install-packages iproute2
	cargo test --locked --workspace --test frr -- --ignored --nocapture

test-linux: | $(Z3)
	command -v ip >/dev/null || scripts/install-packages iproute2
	cargo test --locked --workspace --test linux -- --ignored --nocapture

test-browser: | $(Z3)
	command -v chromedriver >/dev/null || scripts/install-packages chromium chromium-driver
	cargo test --locked --workspace --test shell -- --ignored

# Both ways to install, outside the checkout. The second takes what is committed, and the system's Z3.
test-install: wheel
	scripts/try-install wheel $(BUILD)/wheels/*.whl
	pkg-config --exists z3 || scripts/install-packages libz3-dev
	scripts/try-install cargo file://$(CURDIR)

lint: | $(Z3)
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	cargo clippy --manifest-path fuzz/Cargo.toml --target-dir $(BUILD) --all-targets -- -D warnings

bench: build
	cargo run --locked --release --package routeproof-bench -- $(ROUTEPROOF) $(BUILD)/bench $(ONLY)

book:
	test -x $(BUILD)/tools/bin/mdbook || cargo install --quiet --debug --locked --root $(BUILD)/tools mdbook@0.5.4
	$(BUILD)/tools/bin/mdbook build book

wheel: $(PYTHON_TOOLS)/bin/maturin | $(Z3)
	rm -rf $(BUILD)/wheels
	PATH="$(PYTHON_TOOLS)/bin:$$PATH" maturin build --release --out $(BUILD)/wheels

$(PYTHON_TOOLS)/bin/maturin:
	python3 -m venv $(PYTHON_TOOLS)
	$(PYTHON_TOOLS)/bin/pip install --quiet --disable-pip-version-check maturin==1.16.0 'patchelf; sys_platform == "linux"'
