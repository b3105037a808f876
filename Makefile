# A thin front for the CMake presets. Each target installs what it lacks.

export CMAKE_BUILD_PARALLEL_LEVEL ?= $(shell nproc)
export CTEST_PARALLEL_LEVEL ?= $(shell nproc)

FLEETCAST := build/bin/fleetcast
PIP := .venv/bin/pip --disable-pip-version-check --quiet
PYTEST := .venv/bin/python -m pytest -q -rs

preset = cmake --preset $(1) --log-level=WARNING >/dev/null && cmake --build --preset $(1)

.NOTPARALLEL:
.PHONY: build deb wheel demo develop test test-no-cuda test-threads test-full test-gpu lint format bench clean

build: .venv/arrow
	@scripts/install-packages build
	$(call preset,release)

deb: build
	@scripts/install-packages deb
	cpack --config build/CPackConfig.cmake -B dist
	@rm -r dist/_CPack_Packages

# auditwheel copies in the system's libraries, so that the wheel needs none of them.
wheel: .venv/python
	@scripts/install-packages build wheel
	$(PIP) install auditwheel==6.8.2 patchelf
	rm -rf build-wheel/raw
	$(PIP) wheel --no-deps --wheel-dir build-wheel/raw .
	PATH="$(CURDIR)/.venv/bin:$$PATH" auditwheel repair --wheel-dir dist build-wheel/raw/*.whl

demo: build
	@echo "Forecasting 3,000 hourly load series a day ahead, on each day of their sixth week:"
	@$(FLEETCAST) sample load --series 3000 | \
	  $(FLEETCAST) backtest - -H 24 --windows 7 --refit 0 --level 80 \
	    -m emmsp -m seasonal_naive -m naive2 -o build/demo.csv 2>&1
	@echo "The forecasts are in build/demo.csv."

develop: .venv/installed
	@scripts/install-packages build test
	$(call preset,develop)

test: develop
	ctest --preset develop
	$(PYTEST) -m "not slow"

test-no-cuda: develop
	$(call preset,no-cuda)
	ctest --preset no-cuda --tests-regex '^kernels\.'
	FLEETCAST=build-no-cuda/bin/fleetcast $(PYTEST) tests/cli/test_devices.py

# By default TSan sleeps for a second at every exit, and the tests start the program thousands of times.
test-threads: export TSAN_OPTIONS := suppressions=$(CURDIR)/tests/threads.supp atexit_sleep_ms=10
test-threads: develop
	scripts/build-checked-tbb build-threads/tbb
	$(call preset,threads)
	ctest --preset threads
	FLEETCAST=build-threads/bin/fleetcast $(PYTEST) -m "not slow and not native"

# GCC 12's leak check can misread the thread-local storage of a loaded module, and crash; hence ASAN_OPTIONS.
test-full: test test-no-cuda test-threads
	$(PYTEST) -m slow
	$(call preset,all-gpus)
	$(call preset,sanitize)
	ctest --preset sanitize
	ASAN_OPTIONS=intercept_tls_get_addr=0 FLEETCAST=build-sanitize/bin/fleetcast $(PYTEST) -m "not slow and not native"

test-gpu: develop
	ctest --preset gpu
	$(FLEETCAST) doctor --bench

lint: develop
	@scripts/install-packages lint
	scripts/lint

format: .venv/installed
	@scripts/install-packages lint
	scripts/lint --fix

# make bench DATA=folder rewrites the tables of docs/benchmarks.md. The peers need an older pandas, so the next
# test installs its own again.
bench: develop
	@scripts/install-packages bench
	@rm .venv/installed
	$(PIP) install --requirement bench/requirements.txt
	.venv/bin/python bench/compare.py --data "$(DATA)" --write docs/benchmarks.md

clean:
	rm -rf build build-* dist

.venv/python:
	@scripts/install-packages python
	python3 -m venv .venv
	@touch $@

# Debian has no Apache Arrow, and this wheel has its headers and libraries. Without it there is no Parquet.
.venv/arrow: pyproject.toml | .venv/python
	-$(PIP) install $$(grep -o 'pyarrow==[0-9.]*' $<) && touch $@

.venv/installed: tests/requirements.txt | .venv/arrow
	$(PIP) install --requirement $<
	@touch $@
