/* Starts the first process, and waits for the last. */
#include "kernel/first_program.h"
#include "kernel/console.h"
#include "kernel/fs/file.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/layout.h"

enum { STATUS_SIGNALLED = 128, SIGNAL_MASK = 0x7F };

static const char magic[] = "QUIREARGS1";

bool is_arguments_module(const struct physical_range *module)
{
    return module->end - module->start > sizeof magic &&
           memcmp(physical_to_virtual(module->start), magic, sizeof magic) == 0;
}

static struct arguments find_arguments(void)
{
    struct arguments arguments = {.strings = options.init, .size = strlen(options.init) + 1};
    for (const struct physical_range *module = boot.modules;
         module < boot.modules + boot.module_count; module++) {
        if (is_arguments_module(module)) {
            arguments.strings = physical_to_virtual(module->start + sizeof magic);
            arguments.size = module->end - module->start - sizeof magic;
            arguments.strings[arguments.size - 1] = '\0';
        }
    }
    for (uint32_t i = 0; i < arguments.size; i++)
        arguments.argument_count += !arguments.strings[i];
    return arguments;
}

static void become_first_program(void)
{
    struct arguments arguments = find_arguments();
    const char *path = arguments.strings;
    current->files = file_table_create();
    int error = current->files ? process_exec(path, &arguments) : -ENOMEM;
    if (!error)
        enter_user_mode();

    bool is_missing = error == -ENOENT || error == -ENOTDIR || error == -ENAMETOOLONG;
    struct inode *found;
    if (is_missing && inode_open(path, &found) == 0) { /* It is its loader or interpreter. */
        inode_release(found);
        is_missing = false;
    } else if (is_missing)
        log("%s: not found", path);
    else if (error == -ELOOP)
        log("cannot run %s: its links, or its #! lines, go round in a circle", path);
    else if (error == -EACCES)
        log("cannot run %s: it is not an executable file", path);
    else if (error != -ENOEXEC)
        log("cannot run %s: %s", path, error == -ENOMEM ? "out of memory" : "it cannot be read");
    process_exit((is_missing ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN) << 8);
}

static void report_survivors(void)
{
    const struct process *example = NULL;
    uint32_t count = 0;
    for_each_process(process) {
        if (process->pid && process->state != PROCESS_ZOMBIE && !is_being_killed(process)) {
            example = process;
            count++;
        }
    }
    counters.processes_cut_short += count;
    if (example)
        log("the first process has ended, so %s[%u] is killed%s; with linger=on the run would wait",
            example->name, example->pid, count > 1 ? ", and others too" : "");
}

void stop_all_programs(void)
{
    options.linger = false;
    for_each_process(process)
        signal_send(process, SIGKILL);
}

int first_program_run(void)
{
    struct process *first = process_create("init", become_first_program);
    if (!first) {
        log("cannot run the first program: out of memory");
        return STATUS_CANNOT_RUN;
    }
    process_assign_pid(first);
    first->group = first->session = FIRST_PID;
    process_start(first);

    const struct child_wanted any = {0};
    int status, other;
    struct usage usage;
    while (process_wait(any, &status, &usage) != FIRST_PID)
        continue;
    while (options.linger && process_wait(any, &other, &usage) > 0)
        continue;
    report_survivors();
    /* One that was in the middle of fork() may yet add a child, so all are killed each time. */
    do
        stop_all_programs();
    while (process_wait(any, &other, &usage) > 0);
    return status & SIGNAL_MASK ? STATUS_SIGNALLED + (status & SIGNAL_MASK) : status >> 8;
}
