# Tests. `make test PYTEST_FLAGS="-k swap"` runs some of them.

.PHONY: test soak test-hosts
PYTEST := $(PYTHON) -m pytest -n $(or $(JOBS),2)

test soak:
	@tools/install-packages run labs programs debug iso extras test web $(filter soak,$@)
	@tools/install-node-modules --or-skip
	@$(MAKE) all
	@$(PYTEST) $(if $(filter soak,$@),-m soak) $(PYTEST_FLAGS)

# Debian 11 has the oldest Python, gdb, QEMU and Bochs that Quire supports, and Debian 13 new ones.
RELEASES ?= bullseye trixie
CHROOTS  ?= build/hosts

test-hosts:
	@tools/install-packages hosts
	@tests/hosts/run "$(CHROOTS)" $(RELEASES)
