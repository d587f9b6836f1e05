/* Sending signals, and deciding what each one does. */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/proc/process.h"
#include "mm/frame.h"

bool signal_is_ignored(const struct process *process, int signal)
{
    vaddr_t handler = process->signals.actions[signal].handler;
    /* Between SIGCHLD and SIGURG lie the signals of job control. */
    bool harmless = (signal >= SIGCHLD && signal <= SIGURG) || signal == SIGWINCH;
    return handler == SIG_IGN || (handler == SIG_DFL && harmless);
}

void signal_send_from(struct process *process, int signal, struct signal_origin origin)
{
    struct signals *signals = &process->signals;
    bool is_blocked = signals->blocked & SIGNAL_BIT(signal);
    if (!process->pid || (signal_is_ignored(process, signal) && !is_blocked))
        return;
    if (!(signals->pending & SIGNAL_BIT(signal)))
        signals->origins[signal] = origin;
    signals->pending |= SIGNAL_BIT(signal);
    if (process->state == PROCESS_SLEEPING && !is_blocked)
        process_wake(process);
    if (signal == SIGKILL) /* Waiting for memory is the one long wait that no other signal ends. */
        wake_all(&frame_released);
    if (signal == SIGKILL && process->is_suspended)
        extra_end_suspension(process);
}

void signal_send(struct process *process, int signal)
{
    signal_send_from(process, signal, (struct signal_origin){.code = SI_KERNEL});
}

struct signal_origin signal_origin_of_ending(uint32_t child, int wait_status)
{
    uint8_t killer = wait_status, exit_status = wait_status >> 8;
    return (struct signal_origin){.code = killer ? CLD_KILLED : CLD_EXITED,
                                  .pid = child,
                                  .status = killer ? killer : exit_status};
}

void signal_parent(int wait_status)
{
    signal_send_from(current->parent, SIGCHLD, signal_origin_of_ending(current->pid, wait_status));
}

bool signal_force(int signal, int code, vaddr_t address)
{
    struct signals *signals = &current->signals;
    struct signal_action *action = &signals->actions[signal];
    if (signals->blocked & SIGNAL_BIT(signal) || action->handler == SIG_IGN)
        action->handler = SIG_DFL;
    signals->blocked &= ~SIGNAL_BIT(signal);
    signals->pending |= SIGNAL_BIT(signal);
    signals->fault_signal = signal;
    signals->fault_code = code;
    signals->fault_address = address;
    return action->handler != SIG_DFL;
}

/* SIGKILL comes first, then the process's own fault, then the lowest number. */
static int next_signal(void)
{
    struct signals *signals = &current->signals;
    if (is_being_killed(current))
        return SIGKILL;
    if (signals->fault_signal)
        return signals->fault_signal;
    int signal = 1;
    while (!(signals->pending & ~signals->blocked & SIGNAL_BIT(signal)))
        signal++;
    return signal;
}

bool signal_wants_restart(void)
{
    if (!signal_is_pending(current))
        return true;
    const struct signal_action *action = &current->signals.actions[next_signal()];
    return action->handler == SIG_DFL || action->handler == SIG_IGN || action->flags & SA_RESTART;
}

void signals_block(signal_set blocked)
{
    current->signals.blocked = blocked & ~(SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP));
}

void signals_block_until_handled(signal_set blocked)
{
    current->signals.blocked_before = current->signals.blocked;
    current->signals.is_suspending = true;
    signals_block(blocked);
}

void signal_deliver(struct trap_frame *registers)
{
    struct signals *signals = &current->signals;
    int signal = next_signal();
    struct signal_action action = signals->actions[signal];
    signal_set blocked = signals->is_suspending ? signals->blocked_before : signals->blocked;
    signals->is_suspending = false;
    extra_instruction_ended();

    if (signal_is_ignored(current, signal)) {
        signals_block(blocked);
    } else if (action.handler == SIG_DFL) {
        process_exit(signal);
    } else if (signal_frame_push(registers, signal, &action, blocked) == 0) {
        counters.signals_handled++;
        signal_set itself = action.flags & SA_NODEFER ? 0 : SIGNAL_BIT(signal);
        signals_block(signals->blocked | action.mask | itself);
        if (action.flags & SA_RESETHAND)
            signals->actions[signal].handler = SIG_DFL;
    } else if (!is_being_killed(current)) {
        log("%s[%u] killed: no room for signal %d's frame on the stack at %#010x", current->name,
            current->pid, signal, registers->esp);
        process_exit(SIGSEGV);
    }
    signals->pending &= ~SIGNAL_BIT(signal);
    signals->fault_signal = 0;
}

void signals_reset_handlers(void)
{
    for (int signal = 1; signal <= LAST_SIGNAL; signal++)
        if (current->signals.actions[signal].handler != SIG_IGN)
            current->signals.actions[signal] = (struct signal_action){0};
    current->signals.stack = (struct signal_stack){0};
}

void current_send_sigpipe(void)
{
    struct signal_origin itself = {.code = SI_USER, .pid = current->pid};
    signal_send_from(current, SIGPIPE, itself);
}
