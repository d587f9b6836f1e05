/* Checks an ELF executable's headers, and says what to map where. */
#pragma once

#include "kernel/lib/base.h"

enum { ELF_MAX_SEGMENTS = 8 };

struct elf_segment {
    vaddr_t address;
    uint32_t offset, file_size, memory_size;
    bool writable, executable;
    vaddr_t end; /* Where its pages end. A page that two segments share is the later one's. */
};

/* What PT_GNU_STACK says. A program that is older than that header expects to execute anything. */
enum stack_wish { STACK_NOT_MENTIONED, STACK_OF_DATA, STACK_EXECUTABLE };

/* The addresses that segments may take, and what is added to a position-independent file's. */
struct elf_place {
    vaddr_t lowest, highest, base;
};

struct elf_program {
    vaddr_t entry;
    vaddr_t headers; /* Where the program headers will be in memory: libc looks for them. */
    uint32_t header_count;
    uint32_t loader_offset, loader_size; /* Where the file names its dynamic loader, if it does. */
    enum stack_wish stack;
    uint32_t segment_count;
    struct elf_segment segments[ELF_MAX_SEGMENTS];
};

/*
 * Reads the first `size` bytes of a file of `file_size`. Returns NULL, or a sentence that says
 * what is wrong and how to build a program that works. Segments come out ascending, within the
 * file, within the place, congruent to their offsets modulo the page size, and with no
 * byte in common.
 */
const char *elf_parse(const void *start, size_t size, uint32_t file_size, struct elf_place place,
                      struct elf_program *program);
