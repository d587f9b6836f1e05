/* Checks an executable's headers (System V ABI, chapters 4 and 5), trusting none of them. */
#include "kernel/proc/elf.h"
#include "kernel/lib/string.h"

#define ELF_MAGIC "\177ELF"
#define ADVICE                                                                                     \
    "; build a static 32-bit x86 program with `i686-linux-gnu-gcc -static`, "                      \
    "or let `quire run --add NAME.c` do it"
#define DAMAGED(how) "it is a damaged ELF file (" how ")" ADVICE

enum { CLASS_32_BIT = 1, CLASS_64_BIT = 2, LITTLE_ENDIAN_DATA = 1, MACHINE_386 = 3 };
enum { TYPE_OBJECT = 1, TYPE_EXECUTABLE = 2, TYPE_SHARED = 3 };
enum { SEGMENT_LOAD = 1, SEGMENT_INTERPRETER = 3, SEGMENT_GNU_STACK = 0x6474E551 };
enum { SEGMENT_EXECUTABLE = 1 << 0, SEGMENT_WRITABLE = 1 << 1 };

struct PACKED file_header {
    char magic[4];
    uint8_t class, byte_order, identity[10];
    uint16_t type, machine;
    uint32_t version, entry, table_offset, sections_offset, flags;
    uint16_t header_size, table_entry_size, table_entries, sections[3];
};

struct PACKED program_header {
    uint32_t type, offset, address, physical_address, file_size, memory_size, flags, alignment;
};

static const char *check_file_header(const struct file_header *header, size_t size)
{
    if (size < sizeof header->magic || memcmp(header, ELF_MAGIC, sizeof header->magic) != 0)
        return "it is not an ELF executable" ADVICE;
    if (size < sizeof *header)
        return DAMAGED("its header is cut short");
    if (header->class == CLASS_64_BIT)
        return "it is a 64-bit program" ADVICE;
    if (header->class != CLASS_32_BIT)
        return DAMAGED("it is neither 32-bit nor 64-bit");
    if (header->byte_order != LITTLE_ENDIAN_DATA || header->machine != MACHINE_386)
        return "it is for another kind of processor" ADVICE;
    if (header->type == TYPE_OBJECT)
        return "it is an object file that has not been linked" ADVICE;
    if (header->type != TYPE_EXECUTABLE && header->type != TYPE_SHARED)
        return "it is an ELF file, but not an executable" ADVICE;
    if (header->table_entry_size != sizeof(struct program_header) || header->table_offset > size ||
        header->table_entries > (size - header->table_offset) / sizeof(struct program_header))
        return DAMAGED("its program headers are not at its start");
    return NULL;
}

static const char *add_segment(struct elf_program *program, const struct program_header *load,
                               uint32_t file_size, struct elf_place place)
{
    uint64_t address = (uint64_t)place.base + load->address;
    struct elf_segment *last =
        program->segment_count ? &program->segments[program->segment_count - 1] : NULL;
    /* Linkers give any offset to a segment that takes nothing from the file. */
    uint32_t offset = load->file_size ? load->offset : load->address % PAGE_SIZE;

    if (load->file_size > load->memory_size)
        return DAMAGED("a segment is larger in the file than in memory");
    if (load->file_size && (uint64_t)offset + load->file_size > file_size)
        return DAMAGED("a segment runs past the end of the file");
    if (address < place.lowest || address + load->memory_size > place.highest)
        return "it has a segment outside the addresses that a program may use" ADVICE;
    if (offset % PAGE_SIZE != load->address % PAGE_SIZE)
        return DAMAGED("a segment is not aligned for paging");
    if (program->segment_count == ELF_MAX_SEGMENTS)
        return "it has too many segments" ADVICE;
    if (last && address < last->address + last->memory_size)
        return DAMAGED("its segments overlap, or are out of order");

    /* Linux maps each segment over the last, so the later sets a shared page's bytes and rights. */
    if (last && address < last->end)
        last->end = ROUND_DOWN((vaddr_t)address, PAGE_SIZE);
    program->segments[program->segment_count++] = (struct elf_segment){
        .address = address,
        .offset = offset,
        .file_size = load->file_size,
        .memory_size = load->memory_size,
        .writable = load->flags & SEGMENT_WRITABLE,
        .executable = load->flags & SEGMENT_EXECUTABLE,
        .end = ROUND_UP((vaddr_t)address + load->memory_size, PAGE_SIZE),
    };
    return NULL;
}

static const char *read_header(struct elf_program *program, const struct program_header *header,
                               uint32_t file_size, struct elf_place place)
{
    if (header->type == SEGMENT_LOAD && header->memory_size > 0)
        return add_segment(program, header, file_size, place);
    if (header->type == SEGMENT_GNU_STACK)
        program->stack = header->flags & SEGMENT_EXECUTABLE ? STACK_EXECUTABLE : STACK_OF_DATA;
    if (header->type == SEGMENT_INTERPRETER) {
        if (!header->file_size || (uint64_t)header->offset + header->file_size > file_size)
            return DAMAGED("its loader's name is not in the file");
        program->loader_offset = header->offset;
        program->loader_size = header->file_size;
    }
    return NULL;
}

const char *elf_parse(const void *start, size_t size, uint32_t file_size, struct elf_place place,
                      struct elf_program *program)
{
    const struct file_header *header = start;
    const char *problem = check_file_header(header, size);
    if (problem)
        return problem;
    const struct program_header *table = (const void *)((const char *)start + header->table_offset);
    if (header->type == TYPE_EXECUTABLE) /* Its addresses are final. */
        place.base = 0;

    *program = (struct elf_program){.entry = place.base + header->entry,
                                    .header_count = header->table_entries};
    for (unsigned i = 0; i < header->table_entries && !problem; i++)
        problem = read_header(program, &table[i], file_size, place);
    if (problem)
        return problem;

    bool entry_is_loaded = false;
    for (unsigned i = 0; i < program->segment_count; i++) {
        const struct elf_segment *segment = &program->segments[i];
        if (program->entry - segment->address < segment->file_size)
            entry_is_loaded = true;
        if (header->table_offset - segment->offset < segment->file_size)
            program->headers = segment->address + (header->table_offset - segment->offset);
    }
    if (header->type == TYPE_SHARED && !header->entry)
        return "it is a shared library, with no entry point" ADVICE;
    return entry_is_loaded ? NULL : DAMAGED("its entry point is in no segment");
}
