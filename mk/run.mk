# Running Quire. Each target installs what is missing first, and only then builds.

.PHONY: demo run iso
DEMO_RAM := 16

demo:
	@tools/install-packages run labs
	@$(MAKE) all
	tools/quire run --mem $(DEMO_RAM) -- demo $$((4 * $(DEMO_RAM))) </dev/null

run:
	@tools/install-packages run labs
	@$(MAKE) all
	@tools/quire run

iso:
	@tools/install-packages run iso
	@$(MAKE) $(BUILD)/quire.iso

$(BUILD)/quire.iso: all
	@echo "  ISO  $@"
	@PYTHONPATH=tools $(PYTHON) -m quirelib.grub $(BUILD) iso/grub.cfg
