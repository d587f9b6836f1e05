# Linters. Each C file is its own target, so that they run in parallel: `make tidy/mm/fault.c`.

.PHONY: lint lint-all lint-format lint-python lint-shell lint-javascript

# vmbench is the same file that is run on Linux, and is kept exactly as it was published.
LINT_C = $(filter-out tests/bench/vmbench.c, \
           $(shell find boot kernel mm drivers user tests -name '*.[ch]'))
# tools/quire is shell only for its first lines.
LINT_SHELL = $(filter-out tools/quire, \
               $(shell grep -rlIE '^.!/(usr/)?bin/(env )?(ba)?sh' .ci tools tests))

lint:
	@tools/install-packages run programs extras test lint web
	@$(MAKE) lint-all

ifneq ($(filter lint-all,$(MAKECMDGOALS)),)
lint-all: lint-format lint-python lint-shell lint-javascript \
          $(addprefix tidy/,$(filter %.c,$(LINT_C)))
	@echo "lint: clean"
endif

lint-format:
	@clang-format --dry-run --Werror $(LINT_C)

lint-python:
	@$(PYTHON) -m flake8 tools tools/quire tests
	@$(PYTHON) -m mypy --strict --no-error-summary tools

lint-shell:
	@shellcheck $(LINT_SHELL)

# The types are in JSDoc comments, so that the browser runs the source as it is written.
LINT_JAVASCRIPT = $(shell find web tools/quirelib/viewer -name '*.js')
NODE_MODULES := build/node/node_modules
lint-javascript:
	@tools/install-node-modules --or-skip
	@[ -n "$$(tools/install-node-modules --why-not)" ] || { \
	    NODE_PATH=$(NODE_MODULES) $(NODE_MODULES)/.bin/eslint --max-warnings 0 \
	        --config web/eslint.config.cjs $(LINT_JAVASCRIPT) && \
	    $(NODE_MODULES)/.bin/tsc --project web; }

# The most specific pattern wins: the kernel and user/ are freestanding, the unit tests and fuzzers
# run on the host, and other tests are i386 Linux programs.
tidy/%: TIDY_FLAGS = --target=i686-unknown-none-elf $(FREESTANDING)
tidy/mm/levels/three.c: TIDY_FLAGS += -DPAGING_PAE
tidy/tests/%: TIDY_FLAGS = --target=i686-linux-gnu -std=gnu11 -I.
tidy/tests/unit/% tidy/tests/fuzz/%: TIDY_FLAGS = -std=gnu11 -fno-builtin-log -I.
tidy/tests/labs/% tidy/tests/promises/% tidy/tests/system/programs/segment_%: \
    TIDY_FLAGS = --target=i686-unknown-none-elf $(FREESTANDING)
# The projects' own code compiles only in a student's tree, which has their options and headers.
PROJECT_C := $(shell find tests/labs/compressed-swap tests/labs/merging -name '*.c' 2>/dev/null)
$(PROJECT_C:%=tidy/%): TIDY_FLAGS = --target=i686-unknown-none-elf -I$(BUILD)/projects \
    -Itests/labs/compressed-swap/instructor/solution $(FREESTANDING)
$(PROJECT_C:%=tidy/%): $(BUILD)/projects
$(BUILD)/projects: FORCE
	@rm -rf $@ && tools/quire course start $@ --labs compressed-swap,merging >/dev/null

tidy/%: FORCE
	@out=$$(clang-tidy --quiet $* -- $(TIDY_FLAGS) 2>&1) || { printf '%s\n' "$$out"; exit 1; }
