# Installation. The whole source goes in, already built, because labs start from it
# and the grader reuses its objects.
#
#   make install PREFIX=~/.local     make uninstall PREFIX=~/.local     make deb

.PHONY: install uninstall deb docs
PREFIX ?= /usr/local
VERSION = $(shell sed -n 's/^VERSION = "\(.*\)"/\1/p' tools/quirelib/__init__.py)
REFERENCE := PYTHONPATH=tools $(PYTHON) -m quirelib.reference

INSTALLED_SOURCE = $(wildcard Makefile linker.ld README.md LICENSE* setup.cfg pytest.ini \
                     .gitignore .gitattributes .clang-format .clang-tidy .vscode \
                     Dockerfile .dockerignore .devcontainer \
                     .quire-course stand-ins boot kernel mm drivers user tools web iso mk tests docs)
# Not every shell expands the ~ in PREFIX=~/.local.
TARGET = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(subst ~/,$(HOME)/,$(PREFIX)),$(PREFIX))
INSTALL_TREE = PYTHON="$(PYTHON)" tools/install-tree

# Each profile, and the kernel with three levels, goes in twice: optimised, and for gdb.
# A students' tree has stand-ins, which were compiled for two levels.
FULL_BUILD := build$(if $(filter clang,$(TOOLCHAIN)),/clang)
CORE_BUILD := $(FULL_BUILD)/core
PAE_BUILD  := $(if $(wildcard stand-ins),,$(FULL_BUILD)/pae)
INSTALLED_BUILDS = $(FULL_BUILD)/obj $(FULL_BUILD)/user \
                   $(foreach folder,$(FULL_BUILD) $(CORE_BUILD) $(PAE_BUILD), \
                     $(addprefix $(folder)/,quire.elf root debug/quire.elf debug/root))
build_twice = $(MAKE) all PROFILE=$(1) PAGING=$(3) DEBUG= BUILD=$(2) && \
              $(MAKE) all PROFILE=$(1) PAGING=$(3) DEBUG=1 BUILD=$(2)/debug

install:
	@tools/install-packages run labs
	+@$(call build_twice,full,$(FULL_BUILD))
	+@$(call build_twice,core,$(CORE_BUILD))
	+@$(if $(PAE_BUILD),$(call build_twice,full,$(PAE_BUILD),pae))
	@$(INSTALL_TREE) add "$(TARGET)" $(INSTALLED_SOURCE) $(INSTALLED_BUILDS)

uninstall:
	@$(INSTALL_TREE) remove "$(TARGET)"

packages_in = $(shell awk '$$1 ~ /^($(1))$$/ && !seen[$$2]++ \
                { printf "%s%s", comma, $$2; comma = ", " }' tools/packages.txt)

deb:
	@rm -rf $(BUILD)/deb
	@$(MAKE) install DESTDIR=$(BUILD)/deb PREFIX=/usr >/dev/null
	@gzip -9n $(BUILD)/deb/usr/share/man/man1/quire.1
	@install -d $(BUILD)/deb/DEBIAN
	@sed -e 's/@VERSION@/$(VERSION)/' -e 's/@DEPENDS@/$(call packages_in,run|labs|programs)/' \
	    -e 's/@RECOMMENDS@/$(call packages_in,debug|iso|extras)/' \
	    -e 's/@SUGGESTS@/$(call packages_in,test|web)/' \
	    tools/debian-control >$(BUILD)/deb/DEBIAN/control
	@dpkg-deb --root-owner-group -Zgzip --build $(BUILD)/deb $(BUILD)/quire_$(VERSION)_all.deb

# The manual's pages that are made from the kernel's tables.
docs:
	@$(REFERENCE) options >docs/options.md
	@$(REFERENCE) counters >docs/counters.md
