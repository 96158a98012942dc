PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH):/usr/sbin:/sbin

# Whatever is installed gets the version that the lock names.
LOCK := requirements.lock
INSTALL := $(BIN)/pip install -q --disable-pip-version-check -c $(LOCK)
RENEW ?= --upgrade
# More options for "testbed bench all", such as BENCH="--only switching --dut ospfd,frr".
BENCH ?=

HOT := $(shell find ospfd oteg -name '*.pxd')
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
# Without root, the tests run in a user namespace, if the system allows one.
AS_ROOT := $(if $(SUDO),$(shell unshare -rn true 2>/dev/null && \
	echo "unshare -rn sh -c 'ip link set lo up; exec \"\$$@\"' sh"))

.PHONY: demo test lint lock wheel-check deb deb-check image-check peers build bench soak fuzz clean

demo: build  ## Abilene on ospfd: neighbors, routes, and a protected link that fails
	@testbed demo

test: $(VENV)/dev build  ## every test; what cannot run here is listed as skipped
	$(AS_ROOT) pytest -q -n 5 --dist worksteal
	OSPFD_INTERPRETED=1 pytest -q -n 2 tests/graph tests/wire tests/protocol tests/routing

lint: $(VENV)/dev  ## style, types and the order of imports
	ruff check .
	ruff format --check .
	mypy
	lint-imports --no-logo

lock: | $(BIN)/pip  ## renew every locked version; "make lock RENEW=" only follows pyproject.toml
	$(INSTALL) uv
	uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 $(RENEW) \
		--no-annotate --custom-compile-command "make lock" -o $(LOCK)

wheel-check: $(VENV)/dev  ## build the sdist and its wheel, install it elsewhere, run a lab
	.ci/wheel-check

deb:  ## dist/ospfd_*.deb: the router alone, compiled for this Debian's python3
	debian/build

deb-check: $(VENV)/installed deb  ## lintian, the size, and a lab from the unpacked package
	.ci/deb-check

image-check: $(VENV)/installed deb  ## as root: build the container's image, and run a lab from its files
	.ci/image-check

peers:  ## FRR, BIRD, nftables, the tools that labs need, and Chromium for the browser tests
	$(SUDO) .ci/install-peers

build: $(VENV)/built

bench: build  ## after "make peers", as root: ospfd beside FRR and BIRD; writes results/report.html
	testbed bench all --out results $(BENCH)

soak: $(VENV)/dev build  ## 10,000 simulated chaos scenarios
	python -m tests.chaos.soak

fuzz: $(VENV)/dev build  ## coverage-guided fuzzing of every parser
	$(INSTALL) atheris
	python -m tests.fuzz.run

clean:
	rm -rf build dist *.egg-info $(VENV)/built
	find ospfd oteg -name '*.so' -delete

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml $(LOCK) | $(BIN)/pip
	$(INSTALL) setuptools Cython
	@echo "Installing and compiling..."
	$(INSTALL) --no-build-isolation -e .
	touch $@ $(VENV)/built

$(VENV)/built: $(HOT) $(HOT:.pxd=.py) setup.py | $(VENV)/installed
	@test $@ -nt $(firstword $(shell ls -t $^)) || $(BIN)/python setup.py -q build_ext --inplace
	touch $@

$(VENV)/dev: $(VENV)/installed
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['dev'], sep='\n')" > $@.txt
	$(INSTALL) -r $@.txt
	touch $@
