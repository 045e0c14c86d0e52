# Every target sets up what it needs in .venv. Needs Python 3.11+ and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find cstn_qbf -name '*.pyx' -o -name '*.px[di]') \
	$(shell grep -rl --include='*.py' '^import cython\|^# cython:' cstn_qbf)
# A compiled module that is left over would hide the source of the same name.
DROP_OLD_KERNELS := find cstn_qbf -name '*.so' -delete
# `make bench BENCH=folder` runs on any folder; the default is the project's own suite.
BENCH ?= benchmarks/out/suite
ENGINES ?= auto,table,diagram
TIMEOUT ?= 20

.PHONY: demo test test-long test-memory lint bench clean

demo: .venv/core
	$(BIN)/cstnqbf solve examples/clinic.tnet
	$(BIN)/cstnqbf crosscheck examples/clinic.tnet
	$(BIN)/cstnqbf explain examples/clinic-too-slow.tnet
	$(BIN)/cstnqbf repair examples/concrete.tnet

test: .venv/everything
	$(BIN)/pytest -q -n 2

test-long: .venv/everything
	LONG_TESTS=1 $(BIN)/pytest -q -n 2

# The tests of all that reads bytes in C, on a copy that is built with AddressSanitizer.
test-memory: .venv/everything
	rm -rf build/asan && mkdir -p build/asan
	git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t build/asan
	cd build/asan && CFLAGS=-fsanitize=address LDFLAGS=-fsanitize=address \
		../../$(BIN)/pip install --quiet --no-deps --target installed . && rm -r cstn_qbf
	cd build/asan && PYTHONPATH=$$PWD/installed PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD=$$($(CC) -print-file-name=libasan.so) LONG_TESTS=1 ../../$(BIN)/pytest -q -n 2 \
		tests/formats/test_xml.py tests/formats/test_spellings.py \
		tests/formats/test_storage.py::test_fuzzed_files_are_read_or_refused

lint: .venv/everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/plot $(BENCH)
	mkdir -p benchmarks/out
	$(BIN)/cstnqbf bench "$(BENCH)" --engines $(ENGINES) --semantics instant \
		--timeout $(TIMEOUT) -o benchmarks/out/results.jsonl
	$(BIN)/cstnqbf report benchmarks/out/results.jsonl -o benchmarks/out/report.html

clean:
	rm -rf .venv .oracle_cache build benchmarks/out *.egg-info
	$(DROP_OLD_KERNELS)

benchmarks/out/suite: benchmarks/suite.sh | .venv/core
	rm -rf $@ $@.partial
	PATH="$(CURDIR)/$(BIN):$$PATH" sh benchmarks/suite.sh $@.partial
	mv $@.partial $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(DROP_OLD_KERNELS)
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q cstn_qbf
	touch $@

.venv/plot: .venv/core
	$(BIN)/pip install --quiet --editable '.[plot]'
	touch $@

# pyqbf is built from source here, which takes a few minutes the first time.
.venv/everything: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(DROP_OLD_KERNELS)
	$(BIN)/pip install --quiet --editable '.[all,dev]'
	$(BIN)/python -m compileall -q cstn_qbf
	touch .venv/core .venv/plot $@
