/* Starts a new program. Nothing of it is read but its headers: its own faults bring in the rest. */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/cpu/sysenter.h"
#include "kernel/cpu/x86.h"
#include "kernel/extra.h"
#include "kernel/fs/file.h"
#include "kernel/fs/file_data.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/proc/elf.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/user_copy.h"

enum { PROGRAM_HEADER_SIZE = 32, RANDOM_BYTES = 16, STACK_ALIGNMENT = 16 };

/* Keys of the auxiliary vector, which tells libc about the program. */
enum { AT_NULL, AT_PHDR = 3, AT_PHENT, AT_PHNUM, AT_PAGESZ, AT_ENTRY = 9, AT_RANDOM = 25 };
enum { AT_SECURE = 23 }; /* Without it, glibc before 2.36 asks for its ids too early, and dies. */
enum { AT_SYSINFO = 32, AT_SYSINFO_EHDR };

static int read_headers(const char *path, struct inode *inode, struct elf_program *program)
{
    if (!inode_is_regular(inode) || !(inode->mode & MODE_ANYONE_EXECUTES))
        return -EACCES;
    if (inode->writers)
        return -ETXTBSY;
    void *start = kernel_page_alloc();
    if (!start)
        return -ENOMEM;
    long size = file_data_read(inode, 0, start, PAGE_SIZE);
    if (size < 0) {
        kernel_page_free(start);
        return size;
    }
    const char *problem = elf_parse(start, size, inode->size, USER_START, MMAP_END, program);
    kernel_page_free(start);
    if (problem) {
        log("cannot run %s: %s", path, problem);
        return -ENOEXEC;
    }
    return 0;
}

static vaddr_t end_of_file_part(const struct elf_segment *segment)
{
    return segment->address + segment->file_size;
}

/* A segment is a private mapping of the file, followed by anonymous memory for its BSS. */
static bool map_segment(struct space *space, struct inode *inode, const struct elf_segment *segment)
{
    vaddr_t start = page_down(segment->address);
    struct region part = {
        .start = start,
        .end = segment->file_size ? MIN(page_up(end_of_file_part(segment)), segment->end) : start,
        .protection = PROT_READ | (segment->writable ? PROT_WRITE : 0) |
                      (segment->executable ? PROT_EXEC : 0),
        .source = SOURCE_FILE,
        .inode = inode,
        .first_index = page_number(segment->offset),
    };
    if (part.start < part.end && !region_add(space, &part))
        return false;
    struct region bss = {
        .start = part.end,
        .end = segment->end,
        .protection = part.protection,
    };
    space->heap_start = space->heap_end = bss.end;
    return bss.start == bss.end || region_add(space, &bss);
}

static struct space *build_space(struct inode *inode, const struct elf_program *program,
                                 const struct arguments *arguments)
{
    struct space *space = space_create(current);
    if (!space)
        return NULL;
    uint32_t pointers = arguments->argument_count + arguments->environment_count;
    struct region stack = {
        .start = page_down(USER_END - arguments->size - pointers * sizeof(vaddr_t) - PAGE_SIZE),
        .end = USER_END,
        .protection = PROT_READ | PROT_WRITE,
        .is_stack = true,
    };
    bool built = region_add(space, &stack);
    for (uint32_t i = 0; built && i < program->segment_count; i++)
        built = map_segment(space, inode, &program->segments[i]);
    if (built && extra_exec(current->space, space))
        return space;
    space_destroy(space);
    return NULL;
}

/* Where BSS begins in the middle of a page, the rest of that page shows more of the file. */
static int clear_start_of_bss(const struct elf_segment *segment)
{
    vaddr_t start = end_of_file_part(segment);
    bool has_bss = segment->memory_size > segment->file_size && start < segment->end;
    if (!segment->file_size || !has_bss || !segment->writable)
        return 0;
    return copy_to_user(start, frame_address(zero_frame), page_up(start) - start);
}

/* Stores a word and moves on. After an error it does nothing, so the caller checks only once. */
static void put_word(vaddr_t *at, uint32_t word, int *error)
{
    if (!*error)
        *error = copy_to_user(*at, &word, sizeof word);
    *at += sizeof word;
}

/* From ESP up: argc, argv[], 0, envp[], 0, the auxiliary vector, random bytes, the strings. */
static int build_stack(const struct elf_program *program, const struct arguments *arguments)
{
    vaddr_t strings = USER_END - arguments->size, random = strings - RANDOM_BYTES;
    const uint32_t auxiliary[][2] = {
        {AT_PHDR, program->headers}, {AT_PHENT, PROGRAM_HEADER_SIZE},
        {AT_PAGESZ, PAGE_SIZE},      {AT_PHNUM, program->header_count},
        {AT_ENTRY, program->entry},  {AT_RANDOM, random},
        {AT_SYSINFO, VDSO_CALL},     {AT_SYSINFO_EHDR, VDSO_ADDRESS},
        {AT_SECURE, false},          {AT_NULL, 0},
    };
    const uint32_t counts[] = {arguments->argument_count, arguments->environment_count};
    uint32_t words = 1 + counts[0] + 1 + counts[1] + 1;
    vaddr_t at = ROUND_DOWN(random - sizeof auxiliary - words * sizeof(uint32_t), STACK_ALIGNMENT);
    current->registers->esp = at;

    int error = copy_to_user(strings, arguments->strings, arguments->size);
    put_word(&at, arguments->argument_count, &error);
    uint32_t offset = 0;
    for (size_t list = 0; list < COUNT_OF(counts); list++) {
        for (uint32_t i = 0; i < counts[list]; i++) {
            put_word(&at, strings + offset, &error);
            offset += strlen(arguments->strings + offset) + 1;
        }
        put_word(&at, 0, &error);
    }
    while (random < strings)
        put_word(&random, read_time_stamp(), &error);
    return error ? error : copy_to_user(at, auxiliary, sizeof auxiliary);
}

static void reset_process(const char *path, vaddr_t entry)
{
    const char *slash = strrchr(path, '/');
    string_copy(current->name, slash ? slash + 1 : path, sizeof current->name);
    file_table_close_on_exec(current->files);
    signals_reset_handlers();
    memset(current->tls, 0, sizeof current->tls);
    ldt_clear(&current->ldt);
    load_descriptors();
    fpu_reset();
    *current->registers = (struct trap_frame){
        .eip = entry,
        .eflags = EFLAGS_INTERRUPTS,
        .cs = USER_CODE,
        .ss = USER_DATA,
        .ds = USER_DATA,
        .es = USER_DATA,
    };
    TRACE_TEXT(process, current->name, current->pid, current->parent->pid);
    counters.execs++;
}

int process_exec(const char *path, const struct arguments *arguments)
{
    struct inode *inode;
    int error = inode_open(path, &inode);
    if (error)
        return error;
    struct elf_program program;
    error = read_headers(path, inode, &program);
    if (error) {
        inode_release(inode);
        return error;
    }
    if (current->space)
        memory_write_back(current->space, 0, USER_END);
    struct space *space = build_space(inode, &program, arguments);
    if (space)
        file_table_set_program(current->files, inode);
    inode_release(inode);
    if (!space)
        return -ENOMEM;

    /* There is no going back from here: a failure kills the process. */
    struct space *old = current->space;
    current->space = space;
    if (old)
        space_destroy(old);
    reset_process(path, program.entry);
    process_note_program(arguments);
    for (uint32_t i = 0; !error && i < program.segment_count; i++)
        error = clear_start_of_bss(&program.segments[i]);
    if (error || build_stack(&program, arguments))
        signal_force(SIGBUS, SI_KERNEL, 0);
    return 0;
}
