/*
 * Starts a new program. One that is dynamically linked names a loader, which is mapped beside it
 * and runs first. The loader maps the shared libraries itself, with mmap(), and then jumps to it.
 */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/cpu/sysenter.h"
#include "kernel/cpu/x86.h"
#include "kernel/extra.h"
#include "kernel/fs/file.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/proc/image.h"
#include "kernel/proc/process.h"
#include "kernel/proc/script.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"
#include "mm/user_copy.h"

enum { PROGRAM_HEADER_SIZE = 32, RANDOM_BYTES = 16, STACK_ALIGNMENT = 16, MOST_SCRIPTS = 5 };

/* Keys of the auxiliary vector, which tells libc about the program. */
enum { AT_NULL, AT_PHDR = 3, AT_PHENT, AT_PHNUM, AT_PAGESZ, AT_BASE, AT_ENTRY = 9, AT_RANDOM = 25 };
enum { AT_SECURE = 23 }; /* Without it, glibc before 2.36 asks for its ids too early, and dies. */
enum { AT_SYSINFO = 32, AT_SYSINFO_EHDR };

/* What a new address space is made from. */
struct plan {
    struct image program, loader;
    vaddr_t mmap_end; /* The loader lies just above it. */
    struct arguments arguments;
    char *script_strings; /* To be freed, if the arguments are not the caller's. */
};

/* Opens the program; or if it is a script, its interpreter, which may be a script too. */
static int open_program(struct plan *plan, const char **path)
{
    for (int scripts = 0; scripts <= MOST_SCRIPTS; scripts++) {
        struct arguments rewritten;
        int error = executable_open(*path, &plan->program.inode);
        if (error == -ENOENT && scripts)
            log("cannot run a script: its interpreter %s is not on the disk", *path);
        if (!error)
            error = script_arguments(plan->program.inode, *path, &plan->arguments, &rewritten);
        if (error || !rewritten.strings)
            return error;
        image_close(&plan->program);
        kfree(plan->script_strings);
        plan->arguments = rewritten;
        *path = plan->script_strings = rewritten.strings;
    }
    return -ELOOP;
}

static int make_plan(struct plan *plan, const char *path)
{
    int error = open_program(plan, &path);
    if (!error)
        error = image_read_program(&plan->program, path);
    bool is_dynamic = !error && plan->program.elf.loader_size;
    plan->mmap_end = mmap_end_for(process_limit(RLIMIT_STACK).soft, is_dynamic);
    if (is_dynamic)
        return image_open_loader(&plan->loader, plan->mmap_end, &plan->program, path);
    return error;
}

static struct space *build_space(const struct plan *plan)
{
    struct space *space = space_create(current);
    if (!space)
        return NULL;
    space->heap_start = space->heap_end = image_end(&plan->program);
    space->stack_limit = MIN(process_limit(RLIMIT_STACK).soft, USER_END);

    const struct arguments *arguments = &plan->arguments;
    enum stack_wish wish = plan->program.elf.stack;
    uint32_t pointers = arguments->argument_count + arguments->environment_count;
    struct region stack = {
        .start = page_down(USER_END - arguments->size - pointers * sizeof(vaddr_t) - PAGE_SIZE),
        .end = USER_END,
        .protection = PROT_READ | PROT_WRITE | (wish == STACK_OF_DATA ? 0 : PROT_EXEC),
        .is_stack = true,
    };
    unsigned least = PROT_READ | (wish == STACK_NOT_MENTIONED ? PROT_EXEC : 0);
    if (region_add(space, &stack) && image_map(&plan->program, space, least) &&
        image_map(&plan->loader, space, least) && extra_exec(current->space, space))
        return space;
    space_destroy(space);
    return NULL;
}

/* Stores a word and moves on. After an error it does nothing, so the caller checks only once. */
static void put_word(vaddr_t *at, uint32_t word, int *error)
{
    if (!*error)
        *error = copy_to_user(*at, &word, sizeof word);
    *at += sizeof word;
}

/* From ESP up: argc, argv[], 0, envp[], 0, the auxiliary vector, random bytes, the strings. */
static int build_stack(const struct plan *plan)
{
    const struct elf_program *program = &plan->program.elf;
    const struct arguments *arguments = &plan->arguments;
    vaddr_t loader = plan->loader.inode ? plan->mmap_end : 0;
    vaddr_t strings = USER_END - arguments->size, random = strings - RANDOM_BYTES;
    const uint32_t auxiliary[][2] = {
        {AT_PHDR, program->headers},
        {AT_PHENT, PROGRAM_HEADER_SIZE},
        {AT_PAGESZ, PAGE_SIZE},
        {AT_PHNUM, program->header_count},
        {AT_ENTRY, program->entry},
        {AT_RANDOM, random},
        {AT_SYSINFO, VDSO_CALL},
        {AT_SYSINFO_EHDR, VDSO_ADDRESS},
        {AT_SECURE, false},
        {AT_BASE, loader},
        {AT_NULL, 0},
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

static void reset_process(const char *path, const struct plan *plan)
{
    const struct image *first_to_run = plan->loader.inode ? &plan->loader : &plan->program;
    current->mmap_end = plan->mmap_end;
    current->executes_what_it_reads = plan->program.elf.stack == STACK_NOT_MENTIONED;
    file_table_set_program(current->files, plan->program.inode);
    const char *slash = strrchr(path, '/');
    string_copy(current->name, slash ? slash + 1 : path, sizeof current->name);
    file_table_close_on_exec(current->files);
    signals_reset_handlers();
    memset(current->tls, 0, sizeof current->tls);
    ldt_clear(&current->ldt);
    load_descriptors();
    fpu_reset();
    *current->registers = (struct trap_frame){
        .eip = first_to_run->elf.entry,
        .eflags = EFLAGS_INTERRUPTS,
        .cs = USER_CODE,
        .ss = USER_DATA,
        .ds = USER_DATA,
        .es = USER_DATA,
    };
    TRACE_TEXT(process, current->name, current->pid, current->parent->pid);
    counters.execs++;
    if (plan->loader.inode)
        counters.execs_dynamic++;
}

static int carry_out(const struct plan *plan, const char *path)
{
    if (current->space)
        memory_write_back(current->space, 0, USER_END);
    struct space *space = build_space(plan);
    if (!space)
        return -ENOMEM;

    /* There is no going back from here: a failure kills the process. */
    struct space *old = current->space;
    current->space = space;
    if (old)
        space_destroy(old);
    reset_process(path, plan);
    process_note_program(&plan->arguments);
    if (image_clear_bss(&plan->program) || image_clear_bss(&plan->loader) || build_stack(plan))
        signal_force(SIGBUS, SI_KERNEL, 0);
    return 0;
}

int process_exec(const char *path, const struct arguments *arguments)
{
    struct plan plan = {.arguments = *arguments};
    int error = make_plan(&plan, path);
    if (!error)
        error = carry_out(&plan, path);
    image_close(&plan.program);
    image_close(&plan.loader);
    kfree(plan.script_strings);
    return error;
}
