# Running Quire. Each target installs what is missing first, and only then builds.

.PHONY: demo run iso
DEMO_RAM := 16

demo:
	@tools/install-packages run labs
	@$(MAKE) all
	tools/quire run --mem $(DEMO_RAM) -- demo $$((4 * $(DEMO_RAM))) </dev/null

# The status of the last command typed is no failure of make's: only 125, a crash, is. With job
# control on, Ctrl-C goes to the launcher alone; make would die of it. Nothing could then resume
# the launcher after Ctrl-Z, so that is ignored.
run:
	@tools/install-packages run labs
	@$(MAKE) all
	@if [ -t 0 ]; then set -m; trap '' TSTP; fi; tools/quire run || [ $$? != 125 ]

iso:
	@tools/install-packages run iso
	@$(MAKE) $(BUILD)/quire.iso

$(BUILD)/quire.iso: all
	@echo "  ISO  $@"
	@PYTHONPATH=tools $(PYTHON) -m quirelib.grub $(BUILD) iso/grub.cfg
