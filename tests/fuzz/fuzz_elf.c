/* Sources: kernel/proc/elf.c */
/* A file is refused with advice, or its segments keep every promise of elf.h. */
#include "kernel/proc/elf.h"
#include <assert.h>
#include <string.h>

#define LOWEST    0x10000U
#define HIGHEST   0xBF000000U
#define FILE_SIZE (4 * MIB)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct elf_program program;
    struct elf_place place = {.lowest = LOWEST, .highest = HIGHEST, .base = 4 * MIB};
    const char *problem = elf_parse(data, MIN(size, PAGE_SIZE), FILE_SIZE, place, &program);
    if (problem) {
        assert(strstr(problem, "-static"));
        return 0;
    }

    assert(program.segment_count > 0 && program.segment_count <= ELF_MAX_SEGMENTS);
    assert((uint64_t)program.loader_offset + program.loader_size <= (uint64_t)FILE_SIZE);
    uint64_t first_free = LOWEST, first_free_page = LOWEST;
    for (uint32_t i = 0; i < program.segment_count; i++) {
        const struct elf_segment *segment = &program.segments[i];
        assert(segment->address >= first_free);
        assert(segment->memory_size > 0 && segment->file_size <= segment->memory_size);
        assert((uint64_t)segment->offset + segment->file_size <= (uint64_t)FILE_SIZE);
        assert(segment->offset % PAGE_SIZE == segment->address % PAGE_SIZE);
        vaddr_t first_page = ROUND_DOWN(segment->address, PAGE_SIZE);
        assert(first_page >= first_free_page && segment->end >= first_page);
        first_free = (uint64_t)segment->address + segment->memory_size;
        first_free_page = segment->end;
        assert(segment->end % PAGE_SIZE == 0 && segment->end <= ROUND_UP(first_free, PAGE_SIZE));
    }
    assert(first_free <= HIGHEST && program.entry >= LOWEST && program.entry < first_free);
    return 0;
}
