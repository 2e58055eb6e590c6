# Each target installs what it needs into .venv first. CONTRIBUTING.md lists them.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
TEST_SERVERS := influxdb mosquitto socat mbpoll openssl chromium prometheus-alertmanager systemd

.PHONY: demo test test-install lint bench generated pins test-servers

demo: .venv/runtime-installed
	$(BIN)/kvwatch demo

test: lint test-servers
	$(BIN)/pytest --numprocesses 4 --dist loadfile

test-install: .venv/tools-installed
	$(BIN)/pytest -m install tests/deploy

lint: .venv/tools-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: bench-cost bench-scenarios bench-durability bench-city

bench-%: .venv/tools-installed test-servers
	$(BIN)/python -m tests.benchmarks.$* $(ONLY)

generated: .venv/tools-installed
	$(BIN)/python -m dashboards
	$(BIN)/kvwatch schema > config/site.schema.json

pins: .venv/tools-installed
	$(BIN)/pip freeze --exclude-editable > constraints.txt

test-servers:
	deploy/debian-packages.sh $(TEST_SERVERS)

$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || deploy/debian-packages.sh python3 python3-venv
	$(PYTHON) -m venv .venv

.venv/runtime-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q gateway
	touch $@

.venv/tools-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q gateway
	touch $@ .venv/runtime-installed
