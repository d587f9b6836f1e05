/* Signals, with the numbers of Linux on i386. There is no job control: nothing stops a process. */
#pragma once

#include "drivers/timer.h"

enum {
    SIGINT = 2,
    SIGILL = 4,
    SIGTRAP = 5,
    SIGBUS = 7,
    SIGFPE = 8,
    SIGKILL = 9,
    SIGSEGV = 11,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGCHLD = 17,
    SIGSTOP = 19,
    SIGURG = 23,
    SIGVTALRM = 26,
    SIGPROF = 27,
    SIGWINCH = 28,
    LAST_SIGNAL = 64,
};

/* Why a signal was sent: si_code. */
enum { SI_USER = 0, SI_TKILL = -6, SI_KERNEL = 0x80, CLD_EXITED = 1, CLD_KILLED = 2 };
enum { SEGV_MAPERR = 1, SEGV_ACCERR = 2, BUS_ADRERR = 2, FPE_INTDIV = 1, ILL_ILLOPN = 2 };

enum { SIG_DFL = 0, SIG_IGN = 1 };

#define SA_RESTORER  0x04000000U
#define SA_ONSTACK   0x08000000U
#define SA_RESTART   0x10000000U
#define SA_NODEFER   0x40000000U
#define SA_RESETHAND 0x80000000U

typedef uint64_t signal_set;

#define SIGNAL_BIT(signal) (1ULL << ((signal)-1))

struct signal_action {
    vaddr_t handler;
    uint32_t flags;
    vaddr_t restorer;
    signal_set mask;
};

struct signal_stack {
    vaddr_t start;
    uint32_t flags, size;
};

/* What a handler is told of a signal that is not a fault. */
struct signal_origin {
    int16_t code;
    uint16_t pid;    /* The sender, or the child that ended. */
    uint16_t status; /* That child's exit status, or the signal that killed it. */
};

enum { ALARM_REAL, ALARM_VIRTUAL, ALARM_PROFILE, ALARMS };

/* A signal that setitimer() has asked for. It is on while its timer runs. */
struct alarm {
    struct process *owner;
    int signal;
    uint64_t due, interval; /* In nanoseconds: real ones for SIGALRM, and otherwise the CPU's. */
    struct timer timer;
};

struct signals {
    signal_set pending, blocked;
    struct signal_origin origins[LAST_SIGNAL + 1]; /* Of those that are pending. */
    struct signal_action actions[LAST_SIGNAL + 1];
    struct signal_stack stack;
    struct alarm alarms[ALARMS];

    /* What the latest fault has to tell its handler. */
    int fault_signal, fault_code;
    vaddr_t fault_address;

    /* sigsuspend() changes `blocked` until a handler has been chosen. */
    bool is_suspending;
    signal_set blocked_before;
};

struct process;
struct trap_frame;

#define signal_is_pending(process) (((process)->signals.pending & ~(process)->signals.blocked) != 0)
#define is_being_killed(process)   (((process)->signals.pending & SIGNAL_BIT(SIGKILL)) != 0)

/* Signals are not queued: one that is already pending keeps its first origin. */
void signal_send_from(struct process *process, int signal, struct signal_origin origin);

/* Sends a signal from the kernel itself. */
void signal_send(struct process *process, int signal);

/* How a child's end, with this status as wait() reports it, is told to its parent. */
struct signal_origin signal_origin_of_ending(uint32_t child, int wait_status);

/* Sends SIGCHLD for the current process, which is ending with this status. */
void signal_parent(int wait_status);

/* For the current process's own fault, which it cannot ignore. Says whether a handler will run. */
bool signal_force(int signal, int code, vaddr_t address);

/* Acts on one pending signal: ends the process, or points `registers` at the handler. */
void signal_deliver(struct trap_frame *registers);

/* Whether a system call that a signal has cut short should start again. */
bool signal_wants_restart(void);

bool signal_is_ignored(const struct process *process, int signal);
void signals_block(signal_set blocked);
void signals_block_until_handled(signal_set blocked);
void signals_reset_handlers(void);

/* signal_frame.c: saves the registers on the user's stack and calls the handler. 0 or -EFAULT. */
int signal_frame_push(struct trap_frame *registers, int signal, const struct signal_action *action,
                      signal_set blocked);
bool is_on_signal_stack(vaddr_t esp);
