# Builds the kernel. The other jobs (user programs, images, tests, packages) are in mk/.
#
#   make CROSS=i686-elf-     another cross prefix
#   make TOOLCHAIN=clang     clang and lld
#   make PROFILE=core        the paging core without mm/extra/, in build/core
#   make PAGING=pae          three levels of page tables, with execute protection, in build/pae
#   make DEBUG=1             unoptimised, in build/debug, so that gdb can print every variable
#   make WERROR=1            warnings are errors

# The cross gcc is the first choice. A host that has only clang and lld uses those.
have = $(shell command -v $(1) 2>/dev/null)
ifeq ($(TOOLCHAIN)$(origin CROSS),undefined)
TOOLCHAIN := $(if $(call have,i686-linux-gnu-gcc),,$(and $(call have,clang),$(call have,ld.lld),clang))
endif
override TOOLCHAIN := $(or $(TOOLCHAIN),gcc)

CROSS     ?= i686-linux-gnu-
# The system's Python is the one that sees the system's packages.
PYTHON    ?= $(or $(wildcard /usr/bin/python3),python3)
PROFILE   ?= full
VARIANT   := $(if $(filter clang,$(TOOLCHAIN)),/clang)$(if $(filter core,$(PROFILE)),/core)
BUILD     ?= build$(VARIANT)$(if $(filter pae,$(PAGING)),/pae)$(if $(DEBUG),/debug)

ifeq ($(PAGING),pae)
OTHER_LEVELS := two
else ifeq ($(or $(PAGING),two-level),two-level)
OTHER_LEVELS := three
else
$(error PAGING=$(PAGING) is not a kind of paging; valid values: two-level, pae)
endif

ifeq ($(TOOLCHAIN),clang)
TARGET_CC := clang --target=i686-unknown-none-elf
TARGET_LD := ld.lld
TARGET_NM  = $(if $(call have,nm),nm,llvm-nm)
else
TARGET_CC := $(CROSS)gcc
TARGET_LD := $(CROSS)ld
TARGET_NM := $(CROSS)nm
endif

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL)$(filter clean,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN || echo 2)
endif

# Without its declaration, log() would be given in registers what it looks for on the stack.
UNDECLARED := -Werror=implicit-function-declaration
WARNINGS := -Wall -Wextra -Wno-unused-parameter $(UNDECLARED) $(if $(WERROR),-Werror)
FREESTANDING := -std=gnu11 -ffreestanding -march=i686 -fno-pic -fno-pie -fno-stack-protector \
                -fno-asynchronous-unwind-tables -fno-omit-frame-pointer -fno-strict-aliasing \
                -pipe $(if $(DEBUG),-O0 -g,-O2 -g1) -I. $(WARNINGS) \
                $(if $(filter pae,$(PAGING)),-DPAGING_PAE)
# What a fault or a fork runs is worth -O2. The rest compiles a third sooner with -O1.
SELDOM_RUN := boot/% user/% kernel/fs/ext2/% kernel/procfs/% kernel/mmap/% kernel/syscall/% \
              $(wildcard kernel/*.c) $(addsuffix /%,$(addprefix mm/extra/,huge load named segment))
lighter = $(if $(DEBUG),,$(if $(filter $(SELDOM_RUN),$<),-O1))
# As in Linux, the first three arguments travel in EAX, EDX and ECX: memory is dear in an emulator.
KERNEL_CFLAGS := $(FREESTANDING) -mregparm=3
# So is each call and return, since the emulator must look up where it leads.
KERNEL_CFLAGS += $(if $(filter gcc,$(TOOLCHAIN)),--param max-inline-insns-auto=80 \
                                                  --param max-inline-recursive-depth-auto=0)
# The floating-point registers hold the user's values. Older clangs have no -mgeneral-regs-only.
KERNEL_CFLAGS += -mno-80387 -mno-mmx -mno-sse

ALL_SOURCES := $(filter-out boot/levels/$(OTHER_LEVELS).% mm/levels/$(OTHER_LEVELS).%, \
                 $(shell find boot kernel mm drivers -name '*.c' -o -name '*.asm'))
ifeq ($(PROFILE),core)
KERNEL_SOURCES := $(sort $(filter-out mm/extra/%,$(ALL_SOURCES)) kernel/no_extras.c)
else ifeq ($(or $(PROFILE),full),full) # A lab's tree may have no extras, and then it is the core.
KERNEL_SOURCES := $(sort $(filter-out $(if $(wildcard mm/extra),kernel/no_extras.c),$(ALL_SOURCES)))
else
$(error PROFILE=$(PROFILE) is not a profile; valid values: full, core)
endif
KERNEL_OBJECTS := $(KERNEL_SOURCES:%=$(BUILD)/obj/%.o)

# Names the source and makes the object's folder. Starting a shell for each would slow the build.
announce = $(if $(findstring s,$(firstword -$(MAKEFLAGS))),,$(info $(INDENT)$(1) $<)) \
           $(if $(wildcard $(@D)),,@mkdir -p $(@D))
INDENT := $(subst ,,  )

# Some editors begin a file with a byte-order mark. C compilers skip it; nasm and linkers do not.
unmarked = LC_ALL=C awk 'NR == 1 { sub(/^\357\273\277/, "") } { print }' $(1)
# A marked source is assembled from a copy, whose %line keeps the name for messages and for gdb.
assemble = source=$<; $(call unmarked,$<) | cmp -s - $< || \
           { source=$(@:.o=); { echo '%line 0+1 $<'; $(call unmarked,$<); } >$$source; }; \
           nasm -f elf32 -g -F dwarf $$source -o $@

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
all: $(BUILD)/quire.elf

$(filter %.c.o,$(KERNEL_OBJECTS)): $(BUILD)/obj/%.o: % Makefile
	$(call announce,CC  )
	@$(TARGET_CC) $(KERNEL_CFLAGS) $(lighter) -MMD -MP -c $< -o $@

$(BUILD)/obj/%.asm.o: %.asm
	$(call announce,NASM)
	@$(assemble)

# Rewritten only when a source file comes or goes, so that deleting a policy relinks too.
ifneq ($(KERNEL_SOURCES),$(shell cat $(BUILD)/sources 2>/dev/null))
$(BUILD)/sources: FORCE
endif
$(BUILD)/sources:
	@mkdir -p $(@D)
	@echo $(KERNEL_SOURCES) >$@

# Linked twice: the first link fixes the functions' addresses, and the second adds the table of
# their names that a backtrace prints. The table comes after the code, so no function moves.
LINK_KERNEL = $(TARGET_LD) -m elf_i386 -z noexecstack -T $(BUILD)/linker.ld $(KERNEL_OBJECTS)
$(BUILD)/quire.elf: $(KERNEL_OBJECTS) linker.ld tools/symbols.awk $(BUILD)/sources
	@echo "  LD   $@"
	@$(call unmarked,linker.ld) >$(BUILD)/linker.ld
	@$(LINK_KERNEL) --strip-debug -o $@.unnamed
	@$(TARGET_NM) -n $@.unnamed | awk -f tools/symbols.awk >$(BUILD)/symbols.asm
	@nasm -O0 -f elf32 $(BUILD)/symbols.asm -o $(BUILD)/symbols.o
	@$(LINK_KERNEL) $(BUILD)/symbols.o -o $@.new
	@mv $@.new $@

clean:
	rm -rf build

include $(sort $(wildcard mk/*.mk))
-include $(KERNEL_OBJECTS:.o=.d)
