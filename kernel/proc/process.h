/* Processes and kernel threads. A kernel thread is a process with no address space. */
#pragma once

#include "drivers/timer.h"
#include "kernel/counters.h"
#include "kernel/cpu/fpu.h"
#include "kernel/cpu/gdt.h"
#include "kernel/cpu/ldt.h"
#include "kernel/cpu/trap.h"
#include "kernel/proc/current.h"
#include "kernel/proc/limits.h"
#include "kernel/proc/signal.h"
#include "kernel/proc/wait.h"

enum {
    KERNEL_STACK_SIZE = 2 * PAGE_SIZE,
    FIRST_PID = 1,
    LAST_PID = 32767,
    COMMAND_LINE_SIZE = 1024
};

enum process_state {
    PROCESS_NEW,
    PROCESS_READY,    /* Running, or on the run queue. */
    PROCESS_SLEEPING, /* Until something happens, or a signal comes. */
    PROCESS_WAITING,  /* For the disk or for memory: signals wait too. */
    PROCESS_ZOMBIE,
};

struct usage {
    uint64_t cpu_nanoseconds;
    uint32_t faults_minor, faults_major;
    uint32_t most_resident;
};

struct process {
    uint32_t pid; /* 0 for kernel threads. */
    uint32_t group, session;
    char name[16];
    enum process_state state;
    struct list queue_link; /* On the run queue or a wait queue. */
    struct list link;       /* In `processes`. */
    struct timer sleep_timer;
    uint32_t disk_waits;    /* A fault during which this grows is a major one. */
    bool has_faulted;       /* Since its last system call. */
    bool is_at_yield_point; /* So its system call may have left a change half made. */
    bool is_suspended;      /* Swapped out whole, by an extra. */

    void *stack;
    uint32_t *saved_esp;          /* See switch.asm. */
    struct trap_frame *registers; /* The user's, at the top of the stack. */
    struct fpu_state fpu;
    struct descriptor tls[GDT_TLS_COUNT];
    struct ldt ldt;

    struct space *space;
    struct file_table *files;
    struct signals signals;
    struct limits limits;
    vaddr_t mmap_end;            /* See mmap_end_for(). */
    bool executes_what_it_reads; /* Its program is older than execute protection. */

    vaddr_t pid_address; /* Where a new child stores its pid, for libc. */
    struct process *parent;
    struct wait_queue child_exited;
    int exit_status; /* As wait() reports it. */
    struct usage usage, children_usage;

    uint64_t start_time;  /* In nanoseconds from boot. */
    bool has_own_program; /* It has called exec since it was forked. */
    /* A copy of the start of its arguments, so that `ps` never has to page them in. */
    uint32_t command_line_size;
    char command_line[COMMAND_LINE_SIZE];
};

extern struct process *current;
extern struct list processes;
extern uint32_t latest_pid;

#define for_each_process(each) list_for_each(each, &processes, struct process, link)

/* Counts a fault of the current process. It is inline because every fault passes through it. */
static inline void process_count_fault(bool is_major, uint32_t pages_resident)
{
    struct usage *usage = &current->usage;
    if (is_major) {
        counters.faults_major++;
        usage->faults_major++;
    } else {
        counters.faults_minor++;
        usage->faults_minor++;
    }
    usage->most_resident = MAX(usage->most_resident, pages_resident);
}

/* process.c */

/* Makes a process that will begin in `entry` once it is passed to process_start(). */
struct process *process_create(const char *name, void (*entry)(void));
void process_destroy(struct process *process);
struct process *kernel_thread_start(const char *name, void (*entry)(void));
struct process *process_find(uint32_t pid);
struct process *process_named(uint32_t pid);      /* As system calls do it: 0 is the caller. */
struct process *process_in_group(uint32_t group); /* Any one of them, or NULL. */
void process_assign_pid(struct process *process);
void process_free_spare_stack(void);

/* How many are in this state, kernel threads aside. */
uint32_t processes_in(enum process_state state);

/* The kernel's memory that its death would free, but for what is part of its address space. */
uint32_t process_kernel_pages(const struct process *process);

/* With nothing set: sleep until any child has ended, and collect it. */
struct child_wanted {
    uint32_t pid, group;
    bool polls;
    bool only_looks;   /* The child stays, to be waited for again. */
    bool ignores_ends; /* It wants a child that has stopped, which none does. */
};

/* Returns the child's pid, 0 if a poll finds none, or -errno. */
long process_wait(struct child_wanted wanted, int *status, struct usage *usage);
NORETURN void process_exit(int wait_status);

/* exec.c */

/* A program's arguments and then its environment, each string ending in a NUL. */
struct arguments {
    char *strings;
    uint32_t size, argument_count, environment_count;
};

/* In process.c: notes that the current process now runs a program with these arguments. */
void process_note_program(const struct arguments *arguments);

/* Replaces the current process's program. Returns 0, or -errno with the old one untouched. */
int process_exec(const char *path, const struct arguments *arguments);

/* scheduler.c */

extern bool reschedule_wanted;

NORETURN void scheduler_run(void);
void scheduler_tick(void);
void process_start(struct process *process);
void process_wake(struct process *process);
void yield(void);
NORETURN void schedule_away_for_good(void);

/* Gives the CPU the current process's thread-local descriptors and LDT, after they change. */
void load_descriptors(void);

/* Brings current->usage.cpu_nanoseconds up to date. */
void charge_cpu_time(void);

/* How the time since boot was spent, in nanoseconds. */
struct cpu_times {
    uint64_t processes, threads, idle;
};

struct cpu_times cpu_times(void);
