PYTHON ?= python3
BIN := .venv/bin

# Workers and tests start many interpreters, and each would otherwise compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint

demo: .venv/product
	mkdir -p demo
	$(BIN)/simcore ber g975-i6 --channel bsqc --ebn0 5.1:0.05:5.4 --out demo/g975.h5 --plot demo/g975.png

test: .venv/development
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: .venv/development
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/development: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev,cluster]'
	touch $@ .venv/product
