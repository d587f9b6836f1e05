/* The system calls that start and end processes. There are no threads. */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/fs/file.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "kernel/trace.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/shortage.h"
#include "mm/space.h"
#include "mm/user_copy.h"

enum {
    CLONE_SIGNAL = 0xFF,
    CLONE_VM = 0x100,
    CLONE_VFORK = 0x4000,
    CLONE_THREAD = 0x10000,
    CLONE_CHILD_CLEARTID = 0x200000,
    CLONE_CHILD_SETTID = 0x1000000,
};
enum { EXIT_STATUS_MASK = 0xFF, EXIT_STATUS_SHIFT = 8 }; /* Where wait() reports it. */
enum { MOST_PROCESSES = 1000, FRAMES_PER_PROCESS = 24, MOST_ARGUMENT_BYTES = 128 * KIB };

/* Each process takes kernel memory that cannot be swapped, so their number is bounded by RAM. */
static bool may_add_process(void)
{
    uint32_t count = 0;
    for_each_process(process)
        count++;
    return count < MIN(MOST_PROCESSES, frame_count / FRAMES_PER_PROCESS);
}

static void start_child(void)
{
    if (current->pid_address)
        copy_to_user(current->pid_address, &current->pid, sizeof current->pid);
    enter_user_mode();
}

/* The parts of a child that take memory. After a failure, process_destroy() frees them. */
static bool copy_resources(struct process *child)
{
    child->files = file_table_copy(current->files);
    if (!child->files)
        return false;
    uint32_t ldt_pages = current->ldt.count * sizeof(struct descriptor) / PAGE_SIZE;
    if (!reclaim_for_kernel(ldt_pages) || !ldt_copy(&child->ldt, &current->ldt))
        return false;
    child->space = space_fork(current->space, child);
    return child->space != NULL;
}

static long fork(vaddr_t stack, vaddr_t pid_address)
{
    if (!may_add_process())
        return -EAGAIN;
    struct process *child = process_create(current->name, start_child);
    if (!child)
        return -ENOMEM;
    process_assign_pid(child);
    if (!copy_resources(child)) {
        process_destroy(child);
        return -ENOMEM;
    }

    *child->registers = *current->registers;
    child->registers->eax = 0;
    child->registers->esp = stack ? stack : current->registers->esp;
    child->pid_address = pid_address;
    memcpy(child->tls, current->tls, sizeof child->tls);
    memcpy(child->signals.actions, current->signals.actions, sizeof child->signals.actions);
    child->signals.blocked = current->signals.blocked;
    child->signals.stack = current->signals.stack;
    child->limits = current->limits;
    child->mmap_end = current->mmap_end;
    child->executes_what_it_reads = current->executes_what_it_reads;
    fpu_save(&child->fpu);
    TRACE_TEXT(process, child->name, child->pid, current->pid);
    counters.forks++;
    process_start(child);
    return child->pid;
}

SYSCALL(2, fork, void)
{
    return fork(0, 0);
}

/* A child of vfork() may only exec or exit, so it can be given a copy like any other. */
SYSCALL(190, vfork, void)
{
    return fork(0, 0);
}

static long refuse_thread(void)
{
    static bool has_said;
    if (!has_said)
        log("%s[%u] asked for a thread, and Quire has none: pthread_create() returns ENOSYS",
            current->name, current->pid);
    has_said = true;
    counters.unsupported_calls++;
    return -ENOSYS;
}

SYSCALL(120, clone, uint32_t flags, vaddr_t stack, vaddr_t parent_id, vaddr_t tls, vaddr_t child_id)
{
    uint32_t known = CLONE_SIGNAL | CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID;
    if (flags & CLONE_VFORK)
        known |= CLONE_VFORK | CLONE_VM;
    if (flags & ~known)
        return flags & CLONE_THREAD ? refuse_thread() : syscall_unsupported(120);
    return fork(stack, flags & CLONE_CHILD_SETTID ? child_id : 0);
}

/* Appends a list of strings that ends in a null pointer. Returns how many, or -errno. */
static long gather_strings(struct arguments *arguments, uint32_t room, vaddr_t list)
{
    for (uint32_t count = 0;; count++) {
        vaddr_t string = 0;
        if (list && copy_from_user(&string, list + count * sizeof string, sizeof string))
            return -EFAULT;
        if (!string)
            return count;
        long length = copy_string_from_user(arguments->strings + arguments->size, string,
                                            room - arguments->size);
        if (length < 0)
            return length == -ENAMETOOLONG ? -E2BIG : length;
        arguments->size += length + 1;
    }
}

static long gather_arguments(struct arguments *arguments, uint32_t room, vaddr_t argv, vaddr_t envp)
{
    long count = gather_strings(arguments, room, argv);
    if (count < 0)
        return count;
    arguments->argument_count = count;
    count = gather_strings(arguments, room, envp);
    if (count < 0)
        return count;
    arguments->environment_count = count;
    return 0;
}

/* One buffer holds the path, and then `room` bytes of strings. */
static long execute(vaddr_t path, vaddr_t argv, vaddr_t envp, uint32_t room)
{
    if (!reclaim_for_kernel(page_number(room)))
        return -ENOMEM;
    char *buffer = kernel_memory_alloc(PATH_MAX + room);
    if (!buffer)
        return -ENOMEM;
    struct arguments arguments = {.strings = buffer + PATH_MAX};
    long result = copy_string_from_user(buffer, path, PATH_MAX);
    if (result >= 0)
        result = gather_arguments(&arguments, room, argv, envp);
    if (result >= 0)
        result = process_exec(buffer, &arguments);
    kernel_memory_free(buffer);
    return result;
}

/* Most programs' arguments fit in one page, so the large buffer is only a second attempt. */
SYSCALL(11, execve, vaddr_t path, vaddr_t argv, vaddr_t envp)
{
    long result = execute(path, argv, envp, PAGE_SIZE - PATH_MAX);
    return result == -E2BIG ? execute(path, argv, envp, MOST_ARGUMENT_BYTES) : result;
}

SYSCALL(1, exit, int status)
{
    process_exit((status & EXIT_STATUS_MASK) << EXIT_STATUS_SHIFT);
}

SYSCALL(252, exit_group, int status)
{
    return sys_exit(status);
}

SYSCALL(20, getpid, void)
{
    return current->pid;
}

SYSCALL(224, gettid, void)
{
    return current->pid;
}

SYSCALL(64, getppid, void)
{
    return current->parent->pid;
}

SYSCALL(258, set_tid_address, vaddr_t address)
{
    return current->pid;
}

SYSCALL(158, sched_yield, void)
{
    yield();
    return 0;
}

/* There is one CPU, number 0. A set of CPUs is an array of words, with a bit for each. */
SYSCALL(242, sched_getaffinity, uint32_t pid, size_t size, vaddr_t result)
{
    const uint32_t cpus = 1;
    if (!size || size % sizeof cpus)
        return -EINVAL;
    if (!process_named(pid))
        return -ESRCH;
    return copy_to_user(result, &cpus, sizeof cpus) ? -EFAULT : (long)sizeof cpus;
}

SYSCALL(241, sched_setaffinity, uint32_t pid, size_t size, vaddr_t wanted)
{
    uint32_t cpus = 0;
    if (copy_from_user(&cpus, wanted, MIN(size, sizeof cpus)))
        return -EFAULT;
    if (!process_named(pid))
        return -ESRCH;
    return cpus & 1 ? 0 : -EINVAL;
}

static int find_free_tls_index(void)
{
    for (int i = 0; i < GDT_TLS_COUNT; i++)
        if (!current->tls[i].is_segment)
            return GDT_TLS + i;
    return -ESRCH;
}

/* libc reaches its thread-local variables, such as errno, through this segment in GS. */
SYSCALL(243, set_thread_area, vaddr_t address)
{
    struct user_segment segment;
    if (copy_from_user(&segment, address, sizeof segment))
        return -EFAULT;
    if (segment.index == UINT32_MAX) { /* The kernel is to choose, and say which it chose. */
        int index = find_free_tls_index();
        if (index < 0)
            return index;
        segment.index = index;
        if (copy_to_user(address, &segment.index, sizeof segment.index))
            return -EFAULT;
    }
    struct descriptor descriptor = descriptor_from_user(&segment);
    if (segment.index < GDT_TLS || segment.index >= GDT_TLS + GDT_TLS_COUNT)
        return -EINVAL;
    if (descriptor.is_segment && (descriptor.type & SEGMENT_CODE || !descriptor.present))
        return -EINVAL;
    current->tls[segment.index - GDT_TLS] = descriptor;
    load_descriptors();
    return 0;
}
