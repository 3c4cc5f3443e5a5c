PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
READY := $(VENV)/installed

# Use this environment's kernel, even if the user has another one named python3.
export JUPYTER_PREFER_ENV_PATH := 1
export PATH := $(BIN):$(PATH)

.PHONY: book test lint unit notebooks lab handouts bench refresh setup clean

book: $(READY)  ## Execute every notebook and build the book
	rm -rf _build/.doctrees _build/html _build/jupyter_execute
	"$(BIN)/jupyter-book" build . --warningiserror --keep-going

test: lint unit notebooks  ## Run every check

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

unit: $(READY)
	"$(BIN)/pytest"

notebooks: $(READY)
	"$(BIN)/pytest" --nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg notebooks

lab: $(READY)  ## Open the notebooks
	"$(BIN)/jupyter" lab notebooks

handouts: $(READY)  ## Write student notebooks without the solutions
	"$(BIN)/python" scripts/handouts.py handouts

bench: $(READY)  ## Measure the speed targets; ARGS=--record updates the book's page
	"$(BIN)/python" tests/benchmarks/run.py $(ARGS)

refresh: $(READY)  ## Update the stored outputs and recorded values; CHAPTERS="8 9" for some
	"$(BIN)/python" scripts/refresh.py $(CHAPTERS)

setup: $(READY)  ## Only make the environment

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed. Try: make PYTHON=python3.11")'
	test -x "$(BIN)/pip" || $(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet -r requirements.txt
	"$(BIN)/python" -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@

clean:
	rm -rf _build
