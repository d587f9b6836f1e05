/* Round-robin scheduling, and sleeping and waking. */
#include "drivers/ata.h"
#include "kernel/counters.h"
#include "kernel/cpu/page_ops.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/errno.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/alloc/zones.h"
#include "mm/frame.h"

enum { MOST_ZEROED = 256 };

/* In switch.asm. */
void switch_stacks(uint32_t **save_esp_here, uint32_t *new_esp);

/* The code that booted the kernel goes on as the idle thread. */
static struct process idle = {.name = "idle"};
static struct list run_queue = LIST_EMPTY(run_queue);
static uint64_t charged_until;

/* Whose FPU state and descriptors the CPU holds. Kernel threads use neither, so they leave them. */
static struct process *user_state_owner;

struct process *current = &idle;
bool reschedule_wanted;
uint32_t short_turns;

void load_descriptors(void)
{
    for (int i = 0; i < GDT_TLS_COUNT; i++)
        gdt[GDT_TLS + i] = current->tls[i];
    ldt_load(&current->ldt);
}

static void load_user_state(void)
{
    if (user_state_owner)
        fpu_save(&user_state_owner->fpu);
    user_state_owner = current;
    fpu_restore(&current->fpu);
    load_descriptors();
    task_state.esp0 = (vaddr_t)current->stack + KERNEL_STACK_SIZE;
}

void charge_cpu_time(void)
{
    uint64_t now = clock_nanoseconds();
    current->usage.cpu_nanoseconds += now - charged_until;
    charged_until = now;
}

struct cpu_times cpu_times(void)
{
    charge_cpu_time();
    struct cpu_times times = {.idle = idle.usage.cpu_nanoseconds};
    for_each_process(process)
        if (!process->pid)
            times.threads += process->usage.cpu_nanoseconds;
    times.processes = charged_until - times.threads - times.idle;
    return times;
}

/* The page directory is not switched here, but when it is next needed: see space_activate(). */
static void schedule(void)
{
    /* Threads that keep waking each other must not shut out the interrupt that they wait for. */
    take_pending_interrupts();

    struct process *previous = current;
    struct process *next = list_first(&run_queue, struct process, queue_link);
    if (next)
        list_remove(&next->queue_link);
    else
        next = &idle;
    reschedule_wanted = false;
    if (next == previous)
        return;

    TRACE_TEXT(switch, next->name, next->pid);
    counters.context_switches++;
    charge_cpu_time();
    current = next;
    if (next->pid && next != user_state_owner)
        load_user_state();
    switch_stacks(&previous->saved_esp, next->saved_esp);
}

/* Clears a free frame ahead of need. False if enough have been. */
static bool zero_one_frame(void)
{
    bool wants_more = options.zeroing && frames_in[FRAME_ZEROED] < MOST_ZEROED;
    if (!wants_more || frames_in[FRAME_FREE] <= KERNEL_RESERVE)
        return false;
    enum zone zone = zones[ZONE_HIGH].free_units ? ZONE_HIGH : ZONE_LOW;
    struct frame *frame = &frames[buddy_alloc(&zones[zone], 0)];
    page_zero(frame_address(frame));
    frame_set_state(frame, FRAME_ZEROED);
    counters.frames_zeroed_idle++;
    return true;
}

void scheduler_run(void)
{
    for (;;) {
        if (!list_is_empty(&run_queue))
            schedule();
        else if (zero_one_frame())
            take_pending_interrupts();
        else if (!ata_wait_for_answer())
            wait_for_interrupt();
    }
}

void scheduler_tick(void)
{
    charge_cpu_time();
    reschedule_wanted = true;
}

void process_start(struct process *process)
{
    process->state = PROCESS_READY;
    list_append(&run_queue, &process->queue_link);
}

void yield(void)
{
    process_start(current);
    schedule();
}

void yield_if_due(void)
{
    take_pending_interrupts();
    if (!reschedule_wanted)
        return;
    counters.yields_in_calls++;
    current->is_at_yield_point = true;
    yield();
    current->is_at_yield_point = false;
}

void schedule_away_for_good(void)
{
    user_state_owner = NULL;
    schedule();
    panic("a zombie was scheduled");
}

/* Whoever waited for the disk goes first, since it will probably set the disk going again. */
void process_wake(struct process *process)
{
    list_remove(&process->queue_link);
    if (process->state == PROCESS_WAITING || !process->pid) {
        list_prepend(&run_queue, &process->queue_link);
        reschedule_wanted = true;
    } else {
        list_append(&run_queue, &process->queue_link);
    }
    process->state = PROCESS_READY;
}

/* From the last to the first, so that the earliest to wait ends up at the front. */
void wake_all(struct wait_queue *queue)
{
    while (!list_is_empty(&queue->sleepers))
        process_wake(list_last(&queue->sleepers, struct process, queue_link));
}

static void block(struct wait_queue *queue, enum process_state state)
{
    current->state = state;
    if (queue)
        list_append(&queue->sleepers, &current->queue_link);
    schedule();
}

void sleep_on(struct wait_queue *queue)
{
    block(queue, PROCESS_WAITING);
}

int sleep_interruptibly(struct wait_queue *queue)
{
    if (!signal_is_pending(current))
        block(queue, PROCESS_SLEEPING);
    return signal_is_pending(current) ? -ERESTART : 0;
}

static void sleep_expired(struct timer *timer)
{
    struct process *process = container_of(timer, struct process, sleep_timer);
    if (process->state == PROCESS_SLEEPING)
        process_wake(process);
}

int sleep_at_most(struct wait_queue *queue, uint32_t milliseconds)
{
    timer_start(&current->sleep_timer, milliseconds, sleep_expired);
    int result = sleep_interruptibly(queue);
    timer_stop(&current->sleep_timer);
    return result;
}
