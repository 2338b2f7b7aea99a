# Builds, tests and releases ctmcmse. `make help` lists the targets; docs/install.md says more.

RELEASE := 1303cd0
LIBRARY := $(CURDIR)/build/lib
NEED := @sh tools/install-deps.sh

export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
export CTMCMSE_BASELINE ?= $(CURDIR)/build/baseline-$(RELEASE)
export CTMCMSE_SHARED_DATA ?= $(wildcard $(CURDIR)/../shared/data)

# Every target shares one cargo target directory, so the dependencies are compiled once.
CTMCMSE_TARGET_DIR ?= $(or $(CARGO_TARGET_DIR),$(CURDIR)/src/rust/target)
export CTMCMSE_TARGET_DIR
export CARGO_TARGET_DIR := $(CTMCMSE_TARGET_DIR)

# Under `R CMD`, cargo sees the R that an install sees, and so has no cause to rebuild extendr.
CARGO := cd src/rust && R CMD cargo
CARGO_FLAGS := --workspace --release --locked

.NOTPARALLEL:
.PHONY: help install demo test test-rust test-r bench studies lint lint-rust lint-r \
	wrappers docs tarball check check-install release clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' Makefile

install: ## Install the package into build/lib
	$(NEED) run
	@mkdir -p "$(LIBRARY)"
	R CMD INSTALL --library="$(LIBRARY)" .

demo: install ## Run the stroke and drug-use analyses
	Rscript inst/examples/analyses.R

test: ## Run the Rust and R tests
	$(NEED) test
	@$(MAKE) --no-print-directory --keep-going test-rust test-r

test-rust: ## Run the Rust tests
	$(NEED) run
	$(CARGO) test $(CARGO_FLAGS) --no-fail-fast

test-r: install ## Run the R tests, or the files that match FILTER=regex
	$(NEED) test
	Rscript tools/run-tests.R "$(FILTER)"

bench: install ## Time the package beside its peers, or only PARTS="peers lists ..."
	$(NEED) bench
	sh tools/install-baseline.sh $(RELEASE) "$(CTMCMSE_BASELINE)"
	Rscript inst/bench/run.R $(PARTS)
	$(CARGO) bench --workspace --locked --bench kernel

studies: install ## Rerun the studies, or only PARTS="holdout totals ..."
	Rscript inst/studies/run.R $(PARTS)
	Rscript tools/make-figure.R

lint: ## Lint the Rust and the R
	@$(MAKE) --no-print-directory --keep-going lint-rust lint-r

lint-rust:
	$(NEED) lint
	$(CARGO) fmt --all --check
	$(CARGO) check $(CARGO_FLAGS) --all-targets
	$(CARGO) clippy $(CARGO_FLAGS) --all-targets -- -D warnings

# lintr looks names up in the installed package.
lint-r: install
	$(NEED) lint
	Rscript tools/lint.R

wrappers: ## Regenerate R/extendr-wrappers.R from the Rust
	$(NEED) run
	./configure
	cd src && R CMD SHLIB -o ctmcmse.so entrypoint.c
	Rscript tools/make-wrappers.R

docs: ## Regenerate NAMESPACE and man/
	$(NEED) docs
	Rscript tools/make-docs.R

tarball: ## Build the source package in build/
	$(NEED) check
	sh tools/make-tarball.sh

check: tarball ## Run R CMD check, failing on an error or a warning
	sh tools/check-package.sh

check-install: tarball ## Install from the tarball and from git, and run an analysis with each
	$(NEED) check-install
	sh tools/check-install.sh

release: tarball ## Build and check a tarball that installs offline, in build/release
	$(NEED) release
	sh tools/make-release.sh

clean: ## Remove what was built, except cargo's target directory
	./cleanup
	rm -rf build src/*.o src/*.so src/*.dll
