# Debugging. `make debug ARGS="--frames 64 -- demo 1"` passes ARGS on to `quire run`.

.PHONY: debug compile_commands.json

# With -g3 gdb knows the macros too, so that `print PAGE_SIZE` works.
KERNEL_CFLAGS += $(if $(DEBUG),-g3 -fno-eliminate-unused-debug-types)

# The first calls of handle_fault() come from exec. The condition waits for a program's own fault.
IN_PAGE_FAULT := current->registers->vector == TRAP_PAGE_FAULT

debug:
	@tools/install-packages run debug
	@$(MAKE) all compile_commands.json DEBUG=1
	@tools/quire run --gdb --ex "tbreak handle_fault if $(IN_PAGE_FAULT)" --ex continue $(ARGS)

compile_commands.json:
	@PYTHONPATH=tools $(PYTHON) -m quirelib.compile_commands $@ \
	    "$(TARGET_CC) $(KERNEL_CFLAGS)" "$(filter %.c,$(KERNEL_SOURCES))" \
	    "$(TARGET_CC) $(USER_CFLAGS)" "$(filter user/%.c,$(USER_LIBRARY) $(USER_SOURCES))"
