# Adds the checks of the labs named in $(LAB) to the build. Only a student's tree and the grader
# include it.

LAB_FOLDERS := $(LAB:%=tests/labs/%)
RIG         := tests/labs/rig

# The cases of the program `check`, and the code that is linked into the kernel for their sake.
CHECK_SOURCES := $(RIG)/check_main.c $(wildcard $(LAB_FOLDERS:%=%/check*.c))
CHECK_OBJECTS := $(CHECK_SOURCES:%=$(BUILD)/user/%.o)
RIG_SOURCES   := $(RIG)/rig.c $(RIG)/slow_disk.c $(RIG)/watchdog.c $(RIG)/audit.c \
                 $(wildcard $(LAB_FOLDERS:%=%/early.c) $(LAB_FOLDERS:%=%/inside.c))
RIG_OBJECTS   := $(RIG_SOURCES:%=$(BUILD)/obj/%.o)

.PHONY: checks rig test
all: checks
checks: user $(BUILD)/root/bin/check $(BUILD)/root/scratch
rig: $(RIG_OBJECTS)

test:
	@status=0; for lab in $(LAB); do tools/quire grade $$lab . || status=1; done; exit $$status

$(CHECK_OBJECTS): $(BUILD)/user/%.o: %
	@mkdir -p $(@D)
	@$(TARGET_CC) $(USER_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/root/bin/check: $(CHECK_OBJECTS) $(USER_RUNTIME) | $(USER_SCRIPT)
	@mkdir -p $(@D)
	@$(TARGET_LD) -m elf_i386 -z noexecstack -T $(USER_SCRIPT) $^ -o $@

# A file for the checks to map: 16 pages of spaces.
$(BUILD)/root/scratch:
	@mkdir -p $(@D)
	@printf '%65536s' '' >$@

$(RIG_OBJECTS): $(BUILD)/obj/%.o: %
	@mkdir -p $(@D)
	@$(TARGET_CC) $(KERNEL_CFLAGS) -MMD -MP -c $< -o $@

# Where one of those files defines __wrap_NAME(), the linker diverts the calls of NAME() to it.
WRAPPED := $(sort $(shell grep -ho '__wrap_[a-z_]*' $(RIG_SOURCES)))
LINK_KERNEL += $(RIG_OBJECTS) $(WRAPPED:__wrap_%=--wrap=%)
$(BUILD)/quire.elf: $(RIG_OBJECTS)

# In a term's tree, the stand-ins that the source still asks for. One for a whole file replaces it.
ifneq ($(wildcard stand-ins),)
-include $(KERNEL_OBJECTS:.o=.d)
ASKED_FOR := $(shell sed -n 's/^[^/]*STAND_IN(\([a-z_]*\)).*/\1/p' $(KERNEL_SOURCES))
STAND_INS := $(wildcard $(sort $(ASKED_FOR:%=stand-ins/%.o)))
LINK_KERNEL += $(STAND_INS)
KERNEL_OBJECTS := $(filter-out $(STAND_INS:stand-ins/%_file.o=$(BUILD)/obj/mm/%.c.o),$(KERNEL_OBJECTS))
endif

-include $(CHECK_OBJECTS:.o=.d) $(RIG_OBJECTS:.o=.d)
