/*
 * One x86 instruction can touch six pages: `movs` may straddle two of code, two of source and two
 * of destination. With few frames, each fault could evict what the one before brought in, for ever.
 *
 * A fault with the same registers as the last shows that the instruction has not completed. From
 * then on its pages are held in memory, and the CPU's single-step trap says when it is done. Only
 * one process holds pages at a time, so that several cannot use up the frames between them.
 */
#include "mm/extra/progress.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/hash.h"
#include "kernel/proc/process.h"
#include "mm/extra/state.h"
#include "mm/extra/watch/watch.h"

/* A few faults in one instruction are usual. In a watched region even the second must be met. */
enum { PATIENCE = 4, PATIENCE_WHEN_WATCHED = 1, MOST_HELD = 8 };

static struct process *holder;
static struct wait_queue turn = WAIT_QUEUE_EMPTY(turn);
static vaddr_t held[MOST_HELD];
static uint32_t held_count;
static bool program_was_stepping;

static uint32_t hash(const struct trap_frame *r)
{
    uint32_t hash = r->eip;
    const uint32_t values[] = {r->eax, r->ebx, r->ecx, r->edx, r->esi, r->edi, r->ebp, r->esp};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        hash = scatter(hash) + (hash >> 16) + values[i];
    return hash ? hash : 1; /* 0 means that there has been no fault. */
}

static void hold(vaddr_t address)
{
    if (!progress_needs_page(page_down(address)) && held_count < MOST_HELD)
        held[held_count++] = page_down(address);
}

static void begin_holding(struct trap_frame *registers, struct progress *progress)
{
    while (holder)
        if (sleep_interruptibly(&turn))
            return;
    holder = current;
    hold(progress->address);
    program_was_stepping = registers->eflags & EFLAGS_SINGLE_STEP;
    registers->eflags |= EFLAGS_SINGLE_STEP;
    progress->was_stepped = true;
    counters.instructions_held++;
}

void extra_instruction_faulted(struct trap_frame *registers, vaddr_t address)
{
    struct progress *progress = &current->space->extras->progress;
    uint32_t now = hash(registers);
    progress->repeats = now == progress->registers ? progress->repeats + 1 : 0;
    progress->registers = now;
    uint32_t patience = current->space->extras->is_watched ? PATIENCE_WHEN_WATCHED : PATIENCE;
    if (holder != current && progress->repeats >= patience)
        begin_holding(registers, progress);
    progress->address = address;
    if (holder == current)
        hold(address);
}

void extra_instruction_ended(void)
{
    if (current->space)
        current->space->extras->progress.registers = 0;
    if (holder != current)
        return;
    if (!program_was_stepping)
        current->registers->eflags &= ~EFLAGS_SINGLE_STEP;
    holder = NULL;
    held_count = 0;
    wake_all(&turn);
    if (current->space->extras->is_watched)
        watch_instruction_done(current->space);
}

static bool step_is_ours(void)
{
    if (holder == current)
        return !program_was_stepping;
    /* If we stepped over `pushf`, the program has a copy of our flag, and may have restored it. */
    bool program_expects_traps = current->signals.actions[SIGTRAP].handler != SIG_DFL;
    return current->space->extras->progress.was_stepped && !program_expects_traps;
}

bool progress_take_step(struct trap_frame *registers)
{
    bool is_ours = step_is_ours();
    extra_instruction_ended();
    if (is_ours)
        registers->eflags &= ~EFLAGS_SINGLE_STEP;
    return is_ours;
}

bool progress_needs(const struct frame *frame)
{
    for (uint32_t i = 0; i < held_count; i++) {
        pte_t pte = pte_read(holder->space, held[i]);
        if (pte_has_frame(pte) && pte_frame(pte) == frame)
            return true;
    }
    return false;
}

bool progress_needs_page(vaddr_t page)
{
    if (holder != current)
        return false;
    for (uint32_t i = 0; i < held_count; i++)
        if (held[i] == page)
            return true;
    return false;
}
