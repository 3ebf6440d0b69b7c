BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test test-all combinations lint docs bench check-install kernels gallery pictures compiled setup

# Opens the window. With no display, solves the first example and renders its movie.
run:
	@bash .ci/setup run
	@if [ "$$(uname)" != Linux ] || [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ]; then \
		$(BIN)/dots-viewer; \
	else \
		echo "There is no display, so the example is solved and filmed instead." && mkdir -p output && \
		$(BIN)/dots-viewer solve --example hand -o output/hand.dots && \
		$(BIN)/dots-viewer render output/hand.dots -o output/hand.mp4 >/dev/null && \
		echo "The movie is $(CURDIR)/output/hand.mp4"; \
	fi

PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=2 --dist=worksteal

test: compiled
	$(PYTEST) -m "not slow"

test-all: compiled
	$(PYTEST)

# The long form of the test of random combinations. SEEDS="500 600" runs those from 500 up to 600.
combinations: setup
	$(BIN)/python -m tests.combinations.long_form $(or $(SEEDS),0 1000)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	.venv/node_modules/.bin/biome ci --error-on-warnings dots_viewer

# The manual as a site. Any warning, such as a broken link, fails the build.
docs: compiled
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/doctrees --fresh-env docs build/docs
	cp build/docs/README.html build/docs/index.html
	@echo "The manual is $(CURDIR)/build/docs/index.html"

# PARTS="speed memory" runs only those.
bench: setup
	$(BIN)/python -m benchmarks $(PARTS)

# FROM="wheel sdist git" tries each way of installing.
check-install: setup
	bash .ci/check-install $(or $(FROM),wheel)

# Run it after a change to the arguments of a kernel.
kernels: setup
	$(BIN)/python -m tests.kernel_list

gallery: setup
	$(BIN)/python -m meshes.generate

pictures: setup
	$(BIN)/python -m docs.make_pictures

# Compiles the kernels once, on all cores, for all the processes of the tests and of the manual.
compiled: setup
	$(BIN)/python -m dots_viewer.model.warm_up >/dev/null

setup:
	@bash .ci/setup develop
