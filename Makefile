BIN := .venv/bin
PACKAGES := reliability models meshes fem studies

.PHONY: setup demo test properties lint api benchmarks slurm open-mpi lowest container check-install clean

setup: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt scripts/setup.sh
	bash scripts/setup.sh dev
	touch $@

demo: setup
	$(BIN)/mpirun -n 2 $(BIN)/corrobeam run demo --out out/demo
	$(BIN)/mpirun -n 2 $(BIN)/corrobeam run girder --out out/girder \
		$(addprefix --only ,rating strength strength-fe before after remaining)

test: setup
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The long set of generated studies. COUNT=1 FIRST=seed shows one study's files.
COUNT ?= 2000
FIRST ?= 0
properties: setup
	cd tests && ../$(BIN)/python -m properties.long_run --count $(COUNT) --first $(FIRST)

# mypy finds the packages by their installed names, through a link called corrobeam.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT && ln -s "$$PWD" "$$scratch/corrobeam" && cd "$$scratch" && \
	corrobeam/$(BIN)/mypy --config-file corrobeam/pyproject.toml --cache-dir corrobeam/.mypy_cache $(PACKAGES:%=-p corrobeam.%)

api: setup
	$(BIN)/python scripts/api_page.py > docs/api.md

benchmarks: setup
	bash scripts/setup.sh dev,benchmarks
	$(BIN)/python benchmarks/run.py $(ONLY)

# These four run as root, and keep what is costly to set up in CACHE.
CACHE ?= .checks_cache

slurm open-mpi lowest: setup
	CACHE="$(CACHE)" bash scripts/check-$@.sh

container:
	CACHE="$(CACHE)" bash scripts/check-container.sh

check-install: setup
	bash scripts/check-install.sh

clean:
	rm -rf .venv build out *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis
