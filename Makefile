PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH):/usr/sbin:/sbin

HOT := $(shell find ospfd oteg -name '*.pxd')
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
# Without root, the tests run in a user namespace, if the system allows one.
AS_ROOT := $(if $(SUDO),$(shell unshare -rn true 2>/dev/null && \
	echo "unshare -rn sh -c 'ip link set lo up; exec \"\$$@\"' sh"))

.PHONY: demo test lint wheel-check peers build bench soak fuzz clean

demo: build  ## Abilene on ospfd: neighbours, routes, and a link that fails under a ping
	@testbed demo

test: $(VENV)/dev build lint  ## everything; what cannot run here is listed as skipped
	$(AS_ROOT) pytest -q -n 5 --dist worksteal
	OSPFD_INTERPRETED=1 pytest -q -n 2 tests/graph tests/wire tests/protocol tests/routing

lint: $(VENV)/dev
	ruff check .
	ruff format --check .
	mypy
	lint-imports --no-logo

wheel-check: $(VENV)/dev  ## build the sdist and its wheel, install it elsewhere, run a lab
	.ci/wheel-check

peers:  ## FRR, BIRD and the tools that labs need
	$(SUDO) .ci/install-peers

build: $(VENV)/built

bench: build  ## after "make peers", as root: ospfd beside FRR and BIRD; writes results/report.html
	testbed bench all --out results

soak: $(VENV)/dev build  ## 10,000 simulated chaos scenarios
	python -m tests.chaos.soak

fuzz: $(VENV)/dev build  ## coverage-guided fuzzing of every parser
	pip install -q atheris
	python -m tests.fuzz.run

clean:
	rm -rf build dist *.egg-info $(VENV)/built
	find ospfd oteg -name '*.so' -delete

$(VENV)/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --disable-pip-version-check 'setuptools>=77' 'Cython>=3.1'
	@echo "Installing and compiling..."
	$(BIN)/pip install -q --disable-pip-version-check --no-build-isolation -e .
	touch $@ $(VENV)/built

$(VENV)/built: $(HOT) $(HOT:.pxd=.py) setup.py | $(VENV)/installed
	@test $@ -nt $(firstword $(shell ls -t $^)) || $(BIN)/python setup.py -q build_ext --inplace
	touch $@

$(VENV)/dev: $(VENV)/installed
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['dev'], sep='\n')" > $@.txt
	$(BIN)/pip install -q --disable-pip-version-check -r $@.txt
	touch $@
