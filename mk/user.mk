# Builds the user programs: user/bin/NAME.c becomes $(BUILD)/root/bin/NAME.
# A program that outgrows one file keeps the others in user/bin/NAME/.

USER_LIBRARY  := $(sort $(wildcard user/lib/*.c user/lib/*.asm)) kernel/lib/format.c kernel/lib/string.c
USER_SOURCES  := $(sort $(wildcard user/bin/*.c user/bin/*/*.c))
USER_NAMES    := $(patsubst user/bin/%.c,%,$(sort $(wildcard user/bin/*.c)))
USER_PROGRAMS := $(USER_NAMES:%=$(BUILD)/root/bin/%)
USER_RUNTIME  := $(USER_LIBRARY:%=$(BUILD)/user/%.o)
USER_OBJECTS  := $(USER_RUNTIME) $(USER_SOURCES:%=$(BUILD)/user/%.o)
USER_SCRIPT   := $(BUILD)/user/user.ld

# A section for each function lets the linker drop the parts of the runtime that go unused.
USER_CFLAGS := $(FREESTANDING) -ffunction-sections -fdata-sections

.PHONY: user
all: user
user: $(USER_PROGRAMS)

$(filter %.c.o,$(USER_OBJECTS)): $(BUILD)/user/%.o: % Makefile mk/user.mk
	$(call announce,CC  )
	@$(TARGET_CC) $(USER_CFLAGS) $(lighter) -MMD -MP -c $< -o $@

$(filter %.asm.o,$(USER_OBJECTS)): $(BUILD)/user/%.o: %
	$(call announce,NASM)
	@$(assemble)

$(USER_SCRIPT): user/user.ld
	@mkdir -p $(@D)
	@$(call unmarked,$<) >$@

$(USER_PROGRAMS): $(BUILD)/root/bin/%: $(BUILD)/user/user/bin/%.c.o $(USER_RUNTIME) $(USER_SCRIPT)
	@mkdir -p $(@D)
	@$(TARGET_LD) -m elf_i386 -z noexecstack --gc-sections -T $(USER_SCRIPT) $(filter %.o,$^) -o $@

parts_of = $(filter $(BUILD)/user/user/bin/$(1)/%,$(USER_OBJECTS))
$(foreach name,$(USER_NAMES),$(eval $(BUILD)/root/bin/$(name): $(call parts_of,$(name))))

# The program of a source file that has gone is known by the object that it left behind.
USER_STALE := $(filter-out $(USER_OBJECTS),$(wildcard $(BUILD)/user/user/bin/*.c.o))
ifneq ($(USER_STALE),)
.PHONY: remove-stale-programs
user: remove-stale-programs
remove-stale-programs:
	@rm -f $(USER_STALE) $(USER_STALE:$(BUILD)/user/user/bin/%.c.o=$(BUILD)/root/bin/%)
endif

-include $(USER_OBJECTS:.o=.d)
