/* The life of a process: creation, exit, and being waited for. */
#include "kernel/proc/process.h"
#include "kernel/extra.h"
#include "kernel/fs/file.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"
#include "mm/alloc/vmalloc.h"
#include "mm/space.h"

/* What switch_stacks() pops, and what the function that it returns into sees above it. */
struct first_switch {
    uint32_t edi, esi, ebx, ebp;
    void (*entry)(void);
    vaddr_t no_caller;
};

static struct slab_cache process_cache = SLAB_CACHE("process", struct process, NULL);
static void *spare_stack; /* The last one freed, kept because a fork often follows a wait. */

struct list processes = LIST_EMPTY(processes);
uint32_t latest_pid;

struct process *process_create(const char *name, void (*entry)(void))
{
    struct process *process = slab_alloc(&process_cache);
    if (!process)
        return NULL;
    memset(process, 0, sizeof *process);
    process->stack = spare_stack ? spare_stack : vmalloc(KERNEL_STACK_SIZE);
    spare_stack = NULL;
    if (!process->stack) {
        slab_free(&process_cache, process);
        return NULL;
    }

    /* From the top of the stack down: the user's registers, then a switch that never happened. */
    char *top = (char *)process->stack + KERNEL_STACK_SIZE;
    process->registers = (struct trap_frame *)top - 1;
    struct first_switch *first = (struct first_switch *)process->registers - 1;
    *first = (struct first_switch){.entry = entry};
    process->saved_esp = &first->edi;

    string_copy(process->name, name, sizeof process->name);
    process->parent = current;
    process->group = current->group;
    process->session = current->session;
    process->start_time = clock_nanoseconds();
    process->command_line_size = current->command_line_size;
    memcpy(process->command_line, current->command_line, current->command_line_size);
    list_init(&process->queue_link);
    wait_queue_init(&process->child_exited);
    list_append(&processes, &process->link);
    return process;
}

void process_free_spare_stack(void)
{
    if (spare_stack)
        vfree(spare_stack);
    spare_stack = NULL;
}

static void release_resources(struct process *process)
{
    if (process->files)
        file_table_destroy(process->files);
    process->files = NULL;
    struct space *space = process->space;
    process->space = NULL;
    if (space)
        space_destroy(space);
    ldt_clear(&process->ldt);
    inodes_destroy_dead();
}

/* A process cannot free the stack that it stands on, so its parent does this. */
void process_destroy(struct process *process)
{
    release_resources(process);
    process_free_spare_stack();
    spare_stack = process->stack;
    list_remove(&process->link);
    slab_free(&process_cache, process);
}

struct process *kernel_thread_start(const char *name, void (*entry)(void))
{
    struct process *thread = process_create(name, entry);
    if (!thread)
        panic("no memory for the kernel thread %s", name);
    thread->parent = NULL;
    process_start(thread);
    return thread;
}

struct process *process_find(uint32_t pid)
{
    for_each_process(process)
        if (process->pid == pid)
            return process;
    return NULL;
}

struct process *process_named(uint32_t pid)
{
    return pid ? process_find(pid) : current;
}

struct process *process_in_group(uint32_t group)
{
    for_each_process(process)
        if (process->pid && process->group == group)
            return process;
    return NULL;
}

/* A group or a session keeps its number after the process that began it has gone. */
static bool is_taken(uint32_t pid)
{
    for_each_process(process)
        if (process->pid == pid || process->group == pid || process->session == pid)
            return true;
    return false;
}

void process_assign_pid(struct process *process)
{
    do
        latest_pid = latest_pid % LAST_PID + 1;
    while (is_taken(latest_pid));
    process->pid = latest_pid;
}

uint32_t processes_in(enum process_state state)
{
    uint32_t count = 0;
    for_each_process(process)
        count += process->pid && process->state == state;
    return count;
}

void process_note_program(const struct arguments *arguments)
{
    uint32_t size = 0;
    for (uint32_t i = 0; i < arguments->argument_count && size < COMMAND_LINE_SIZE; i++)
        size += strlen(arguments->strings + size) + 1;
    current->command_line_size = MIN(size, COMMAND_LINE_SIZE);
    memcpy(current->command_line, arguments->strings, current->command_line_size);
    current->has_own_program = true;
}

uint32_t process_kernel_pages(const struct process *process)
{
    uint32_t stacks = 1; /* Its own, and those of the dead children that it has not waited for. */
    for_each_process(child)
        if (child->parent == process && child->state == PROCESS_ZOMBIE)
            stacks++;
    uint32_t bytes = stacks * (KERNEL_STACK_SIZE + sizeof(struct process)) +
                     process->ldt.count * sizeof(struct descriptor);
    return bytes / PAGE_SIZE + (process->files ? file_table_pages(process->files) : 0);
}

/* Orphans go to the kernel thread that started the first process. */
static struct process *find_guardian(void)
{
    struct process *guardian = current->parent;
    while (guardian->pid)
        guardian = guardian->parent;
    return guardian;
}

static void hand_over_children(struct process *guardian)
{
    for_each_process(child) {
        if (child->parent != current)
            continue;
        child->parent = guardian;
        if (child->state == PROCESS_ZOMBIE)
            wake_all(&guardian->child_exited);
    }
}

void process_exit(int wait_status)
{
    TRACE(exit, wait_status);
    for (unsigned i = 0; i < ALARMS; i++)
        timer_stop(&current->signals.alarms[i].timer);
    extra_exit();
    if (current->space)
        memory_write_back(current->space, 0, USER_END);
    release_resources(current);

    hand_over_children(find_guardian());
    current->exit_status = wait_status;
    current->state = PROCESS_ZOMBIE;
    signal_parent(wait_status);
    wake_all(&current->parent->child_exited);
    /* A parent that ignores SIGCHLD has said that it will not wait. */
    if (current->parent->signals.actions[SIGCHLD].handler == SIG_IGN) {
        current->parent = find_guardian();
        wake_all(&current->parent->child_exited);
    }
    schedule_away_for_good();
}

static void add_usage(struct usage *total, const struct usage *more)
{
    total->cpu_nanoseconds += more->cpu_nanoseconds;
    total->faults_minor += more->faults_minor;
    total->faults_major += more->faults_major;
    total->most_resident = MAX(total->most_resident, more->most_resident);
}

static long reap(struct process *child, bool only_looks, int *status, struct usage *usage)
{
    uint32_t pid = child->pid;
    *status = child->exit_status;
    *usage = child->usage;
    add_usage(usage, &child->children_usage);
    if (only_looks)
        return pid;
    add_usage(&current->children_usage, usage);
    process_destroy(child);
    return pid;
}

static bool is_wanted(const struct process *child, struct child_wanted wanted)
{
    return child->parent == current && (!wanted.pid || child->pid == wanted.pid) &&
           (!wanted.group || child->group == wanted.group) &&
           !(wanted.ignores_ends && child->state == PROCESS_ZOMBIE);
}

long process_wait(struct child_wanted wanted, int *status, struct usage *usage)
{
    int interruption = 0;
    for (;;) {
        bool has_child = false;
        for_each_process(child) {
            if (!is_wanted(child, wanted))
                continue;
            if (child->state == PROCESS_ZOMBIE)
                return reap(child, wanted.only_looks, status, usage);
            has_child = true;
        }
        if (!has_child)
            return -ECHILD;
        if (wanted.polls)
            return 0;
        if (interruption)
            return interruption;
        /* After a signal we look once more, since it may be the SIGCHLD of the child we want. */
        interruption = sleep_interruptibly(&current->child_exited);
    }
}

uint32_t current_pid(void)
{
    return current->pid;
}

struct file_table *current_files(void)
{
    return current->files;
}
