# Each target makes the environment that it needs, in .venv, from the pins in requirements/.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test chaos lint bench schemas pins

demo: .venv/run.done
	@$(BIN)/platformd demo

install: .venv/run.done

test: .venv/dev.done
	$(BIN)/pytest $(ARGS)

chaos: .venv/dev.done
	$(BIN)/pytest -m chaos -s -o faulthandler_timeout=0 $(ARGS)

lint: .venv/dev.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

# ARGS=--quick takes a few minutes.
bench: .venv/dev.done
	$(BIN)/python -m benchmarks.solver $(ARGS)
	$(BIN)/python -m benchmarks.service $(ARGS)

# After any change to a model or a route.
schemas: .venv/dev.done
	$(BIN)/python -m platformd.contracts schemas

# Needs uv. The pins hold for every platform and for Python 3.11 on.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) --extra dev --upgrade -o requirements/dev.txt
	$(PIN) --extra bridge --upgrade -c requirements/dev.txt -o requirements/run.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "platformd needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.PRECIOUS: .venv/%.done
.venv/%.done: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing the pinned packages into .venv ..."
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check -r $< -e .
	@touch $@
