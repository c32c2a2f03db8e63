PYTHON ?= python3

# The tests' many subprocesses would otherwise each compile their imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint docs

run: .venv/installed
	.venv/bin/python -m hybrid solve --milp-window 10

test: .venv-dev/installed
	.venv-dev/bin/python -m pytest -q -n 2 --dist worksteal

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

docs: .venv-dev/installed
	NO_MKDOCS_2_WARNING=1 .venv-dev/bin/mkdocs build --strict

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@
