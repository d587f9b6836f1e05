/*
 * The swapper: a kernel thread that swaps whole processes out and in. By the option `swapper`:
 *
 *   thrashing   it acts when pages are coming in fast and the working sets exceed memory
 *   shortage    as in early UNIX, a process is either wholly in memory or out, so it acts as soon
 *               as their full sizes exceed memory
 *
 * Those who are out come back in the order in which they left. One that has waited for a whole
 * turn displaces those who have had theirs, so none starves.
 */
#include "mm/extra/load/load_control.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/daemon.h"
#include "mm/evict.h"
#include "mm/extra/state.h"
#include "mm/rmap.h"

enum { REVIEW_MS = 30, ACTIVE_MS = 100, LONG_IDLE_MS = 1000 };

/* A review visits every page, so with much memory they come less often. */
enum { PAGES_PER_MS = 200 };

/* Reading this many pages between two reviews, while evicting others, counts as pressure. */
enum { PRESSING_READS = 4 };

static struct wait_queue swapped_out = WAIT_QUEUE_EMPTY(swapped_out);
static struct wait_queue swapper_queue = WAIT_QUEUE_EMPTY(swapper_queue);
static uint32_t now;

static uint32_t need(const struct space *space)
{
    return options.swapper == SWAPPER_SHORTAGE ? space->resident + space->swapped
                                               : space->extras->working_set.pages;
}

static bool has_slept_for(const struct space *space, uint32_t milliseconds)
{
    return space->owner->state == PROCESS_SLEEPING &&
           now - space->extras->working_set.last_ran_ms >= milliseconds;
}

static bool is_in(const struct space *space)
{
    return space->owner && !is_suspended(space) && !space->is_dying &&
           space->owner->state != PROCESS_NEW && !is_being_killed(space->owner);
}

static bool is_active(const struct space *space)
{
    return is_in(space) && !has_slept_for(space, ACTIVE_MS);
}

static uint32_t time_since_moved(const struct space *space)
{
    return now - space->extras->working_set.moved_ms;
}

static uint32_t demand(void)
{
    uint32_t pages = 0;
    for_each_space(space)
        if (is_active(space))
            pages += need(space);
    return pages;
}

static uint32_t room(void)
{
    return EXCESS(system_pool.capacity, frames_in[FRAME_HUGE]);
}

/* Swapping a process out for the sake of a few small ones would gain nothing. */
static bool overloads(uint32_t pages, uint32_t others)
{
    return pages + others > room() && others > room() / 8;
}

static bool is_used_by_a_running_process(const struct frame *frame)
{
    for_each_mapping(mapping, frame)
        if (mapping->space->owner && !is_suspended(mapping->space))
            return true;
    return false;
}

static uint32_t evict_all(struct space *space)
{
    uint32_t evicted = 0;
    tlb_flush_later(space);
    for_each_pte(page, space, 0, USER_END) {
        pte_t pte = pte_read(space, page);
        if (!pte_has_frame(pte) || !pte_frame(pte)->pool)
            continue;
        if (!is_used_by_a_running_process(pte_frame(pte)) &&
            evict_frame(pte_frame(pte), "its process was swapped out"))
            evicted++;
    }
    return evicted;
}

static void suspend(struct space *space, const char *reason)
{
    space->owner->is_suspended = true;
    space->extras->working_set.moved_ms = now;
    uint32_t pages = evict_all(space);
    TRACE_TEXT(suspend, reason, space->pid, pages);
    counters.suspensions++;
    quotas_reshare();
    daemon_request_writes();
}

static void resume(struct space *space)
{
    TRACE(resume, space->pid, need(space));
    counters.resumptions++;
    space->owner->is_suspended = false;
    space->extras->working_set.moved_ms = space->extras->working_set.last_ran_ms =
        clock_milliseconds();
    quotas_reshare();
    wake_all(&swapped_out);
}

void extra_end_suspension(struct process *process)
{
    if (process->space)
        resume(process->space);
}

/* The active process for which size times stay is greatest, of those who have stayed this long. */
static struct space *largest_and_longest(uint32_t shortest_stay)
{
    struct space *chosen = NULL;
    uint64_t highest = 0;
    for_each_space(space) {
        uint64_t score = (uint64_t)need(space) * (time_since_moved(space) + 1);
        if (is_active(space) && time_since_moved(space) >= shortest_stay && score > highest) {
            chosen = space;
            highest = score;
        }
    }
    return chosen;
}

static void shed_load(void)
{
    for_each_space(space) {
        if (is_in(space) && has_slept_for(space, LONG_IDLE_MS) && space->resident > FEWEST_FRAMES) {
            counters.suspensions_idle++;
            suspend(space, "it has long been idle");
        }
    }
    for (;;) {
        struct space *space = largest_and_longest(0);
        if (!space || !overloads(need(space), demand() - need(space)))
            return;
        suspend(space, "the processes do not fit, and it is large and long resident");
    }
}

/* A suspended process that is asleep for reasons of its own can stay out. */
static struct space *next_in_line(void)
{
    struct space *next = NULL;
    for_each_space(space) {
        if (!is_suspended(space) || space->owner->state == PROCESS_SLEEPING)
            continue;
        if (!next || time_since_moved(space) > time_since_moved(next))
            next = space;
    }
    return next;
}

static void displace_others(const struct space *waiting)
{
    while (overloads(need(waiting), demand())) {
        struct space *other = largest_and_longest(options.turn_ms);
        if (!other)
            return;
        suspend(other, "its turn is over");
    }
}

static void bring_back(void)
{
    for (struct space *next = next_in_line(); next; next = next_in_line()) {
        if (time_since_moved(next) >= options.turn_ms)
            displace_others(next);
        if (overloads(need(next), demand()))
            return;
        resume(next);
    }
}

static bool is_under_pressure(void)
{
    static uint32_t pages_in, evictions;
    uint32_t read = counters.swap_pages_in + counters.file_pages_in - counters.prepaged;
    bool is_evicting = counters.evictions != evictions;
    bool is_reading = (int32_t)(read - pages_in) >= PRESSING_READS;
    pages_in = read;
    evictions = counters.evictions;
    return is_evicting && (is_reading || options.swapper == SWAPPER_SHORTAGE);
}

static void swapper(void)
{
    for (;;) {
        sleep_at_most(&swapper_queue, MAX(REVIEW_MS, frames_in[FRAME_ACTIVE] / PAGES_PER_MS));
        now = clock_milliseconds();
        for_each_space(space) {
            if (!space->owner ||
                space->owner->usage.cpu_nanoseconds == space->extras->working_set.cpu_seen)
                continue;
            space->extras->working_set.cpu_seen = space->owner->usage.cpu_nanoseconds;
            space->extras->working_set.last_ran_ms = now;
            working_set_estimate(space);
        }
        if (is_under_pressure()) {
            if (demand() > room())
                counters.thrashing_seen++;
            shed_load();
        }
        bring_back();
    }
}

void load_control_start(void)
{
    if (options.swapper != SWAPPER_OFF)
        kernel_thread_start("swapper", swapper);
}

void extra_wait_while_suspended(void)
{
    struct space *space = current->space;
    extra_instruction_ended();
    wake_all(&swapper_queue);
    while (is_suspended(space))
        sleep_on(&swapped_out);
    if (options.prepage)
        working_set_prepage(space, options.swapper == SWAPPER_SHORTAGE);
}
