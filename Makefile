PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-oldest lint bench results clean

run: .venv/.installed
	test -e plant.xlsx || $(BIN)/omicp init plant.xlsx
	$(BIN)/omicp compare plant.xlsx --out report --overwrite

test: .venv/.installed-dev
	$(BIN)/pytest -n 2

# The tests again, on the oldest version of each library that pyproject.toml allows. Those need Python 3.11.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -nE 's/^[^#]*"([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml | grep -v setuptools >.venv-oldest/pins.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/pins.txt --editable '.[dev]'
	.venv-oldest/bin/pytest -n 2

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

bench: .venv/.installed-bench
	for script in precision estimator interval_coverage default_comparison whole_plants programme review first_page speed scaling budget own_policy logs; do $(BIN)/python benchmarks/$$script.py || exit; done

# Reports, workbooks and single replications are large. The manifests stay, so that each study can run again.
results: .venv/.installed
	for study in experiments/*.toml; do $(BIN)/omicp run $$study --overwrite >/dev/null || exit; done
	rm -f results/*/report.html results/*/replications.csv results/*/*.svg results/*/*.xlsx

clean:
	rm -rf .venv .venv-oldest build *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/.installed
