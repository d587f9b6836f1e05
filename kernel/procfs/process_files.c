/* The files of /proc that sum up one process. */
#include "kernel/fs/device.h"
#include "kernel/memory_figures.h"
#include "kernel/options.h"
#include "kernel/procfs/procfs.h"
#include "kernel/syscall/time.h"
#include "kernel/terminal.h"

enum { USUAL_PRIORITY = 20, CONSOLE_DEVICE = DEVICE_NUMBER(5, 1) };

struct summary {
    struct region_sizes sizes;
    struct page_counts pages;
    const struct process *process; /* NULL if it went while it was being measured. */
};

/* Measuring lets others run, so the process itself is looked at last. */
static struct summary sum_up(uint32_t pid)
{
    struct summary summary = {.sizes = measure_regions(pid)};
    summary.pages = count_pages(pid, 0, USER_END, COUNT_PLAINLY);
    summary.process = process_find(pid);
    return summary;
}

/* The first letter is all that `stat` gives. */
static const char *state_of(const struct process *process)
{
    static const char *const states[] = {
        [PROCESS_NEW] = "R (running)",       [PROCESS_READY] = "R (running)",
        [PROCESS_SLEEPING] = "S (sleeping)", [PROCESS_WAITING] = "D (disk sleep)",
        [PROCESS_ZOMBIE] = "Z (zombie)",
    };
    return states[process->state];
}

struct dispositions {
    signal_set ignored, caught;
};

static struct dispositions dispositions_of(const struct process *process)
{
    struct dispositions sets = {0};
    for (int signal = 1; signal <= LAST_SIGNAL; signal++) {
        vaddr_t handler = process->signals.actions[signal].handler;
        if (handler != SIG_DFL)
            *(handler == SIG_IGN ? &sets.ignored : &sets.caught) |= SIGNAL_BIT(signal);
    }
    return sets;
}

static void print_field(struct text *out, const char *label, uint32_t pages)
{
    text_print(out, "%s:\t%8u kB\n", label, kib_in(pages));
}

static void print_memory_status(struct text *out, const struct summary *summary)
{
    const struct process *process = summary->process;
    uint32_t resident = pages_resident(&summary->pages);
    print_field(out, "VmSize", summary->sizes.all);
    print_field(out, "VmLck", summary->sizes.locked);
    print_field(out, "VmHWM", MAX(process->usage.most_resident, resident));
    print_field(out, "VmRSS", resident);
    print_field(out, "RssAnon", summary->pages.anonymous);
    print_field(out, "RssFile", summary->pages.of_files);
    print_field(out, "RssShmem", summary->pages.of_shared_memory);
    print_field(out, "VmData", summary->sizes.data);
    print_field(out, "VmStk", summary->sizes.stack);
    print_field(out, "VmExe", summary->sizes.program);
    print_field(out, "VmLib", summary->sizes.libraries);
    print_field(out, "VmPTE", process->space->page_tables);
    print_field(out, "VmSwap", process->space->swapped);
    print_field(out, "HugetlbPages", summary->sizes.huge);
}

void print_status(struct text *out, struct cursor *at)
{
    struct summary summary = sum_up(at->pid);
    const struct process *process = summary.process;
    if (!process)
        return;
    text_print(out, "Name:\t");
    print_escaped(out, process->name);
    text_print(out, "\nState:\t%s\n", state_of(process));
    text_print(out, "Tgid:\t%u\nPid:\t%u\nPPid:\t%u\n", at->pid, at->pid, process->parent->pid);
    text_print(out, "TracerPid:\t0\nUid:\t0\t0\t0\t0\nGid:\t0\t0\t0\t0\n");
    if (process->space)
        print_memory_status(out, &summary);
    struct dispositions sets = dispositions_of(process);
    text_print(out, "Threads:\t1\nShdPnd:\t%016llx\nSigBlk:\t%016llx\n", process->signals.pending,
               process->signals.blocked);
    text_print(out, "SigIgn:\t%016llx\nSigCgt:\t%016llx\n", sets.ignored, sets.caught);
    text_print(out, "Cpus_allowed:\t1\nCpus_allowed_list:\t0\n");
}

/* The comments give the fields' numbers in proc(5). */
void print_stat(struct text *out, struct cursor *at)
{
    struct summary summary = sum_up(at->pid);
    const struct process *process = summary.process;
    if (!process)
        return;
    charge_cpu_time();
    const struct usage *own = &process->usage, *children = &process->children_usage;
    bool has_terminal = options.tty && process->session == FIRST_PID;
    struct dispositions sets = dispositions_of(process);

    /* 1 to 9: who it is. */
    text_print(out, "%u (%s) %c %u %u %u %u %d 0", at->pid, process->name, *state_of(process),
               process->parent->pid, process->group, process->session,
               has_terminal ? CONSOLE_DEVICE : 0, has_terminal ? (int)terminal_foreground() : -1);
    /* 10 to 17: its faults and its time, and its children's. */
    text_print(out, " %u %u %u %u %u 0 %u 0", own->faults_minor, children->faults_minor,
               own->faults_major, children->faults_major, clock_ticks_in(own->cpu_nanoseconds),
               clock_ticks_in(children->cpu_nanoseconds));
    /* 18 to 22: priority, niceness, threads, and when it began. */
    text_print(out, " %u 0 1 0 %u", USUAL_PRIORITY, clock_ticks_in(process->start_time));
    /* 23 to 30: its size in bytes, its resident pages, and their limit, which is none. */
    text_print(out, " %u %u %u 0 0 0 0 0", summary.sizes.all * PAGE_SIZE,
               pages_resident(&summary.pages), UINT32_MAX);
    /* 31 to 38: the first 31 signals, and the one that its end sends. */
    text_print(out, " %llu %llu %llu %llu 0 0 0 %u", process->signals.pending & INT32_MAX,
               process->signals.blocked & INT32_MAX, sets.ignored & INT32_MAX,
               sets.caught & INT32_MAX, SIGCHLD);
    /* 39 to 52: the start of its heap is 47, and its exit status is the last. */
    text_print(out, " 0 0 0 0 0 0 0 0 %u 0 0 0 0 %d\n",
               process->space ? process->space->heap_start : 0, process->exit_status);
}

void print_statm(struct text *out, struct cursor *at)
{
    struct summary summary = sum_up(at->pid);
    text_print(out, "%u %u %u %u 0 %u 0\n", summary.sizes.all, pages_resident(&summary.pages),
               summary.pages.of_files + summary.pages.of_shared_memory, summary.sizes.program,
               summary.sizes.data + summary.sizes.stack);
}

void print_cmdline(struct text *out, struct cursor *at)
{
    const struct process *process = process_find(at->pid);
    for (uint32_t i = 0; process->space && i < process->command_line_size; i++)
        text_print(out, "%c", process->command_line[i]);
}
