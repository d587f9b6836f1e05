/* Turns the faults of a watched region into references, and runs its own pool one at a time. */
#include "mm/extra/watch/watch.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/trace.h"
#include "mm/daemon.h"
#include "mm/evict.h"
#include "mm/extra/sampler.h"
#include "mm/extra/watch/soft_tlb.h"
#include "mm/extra/watch/tape.h"
#include "mm/extra/watch/watch_state.h"
#include "mm/extra/watch/watch_table.h"
#include "mm/rmap.h"

struct watch watch;

/* Hides every page but those that the instruction in progress still needs. */
static void close_pages(void)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < watch.open_count; i++) {
        vaddr_t page = watch.open[i];
        struct region *region = region_find(watch.space, page);
        if (page == watch.page || progress_needs_page(page))
            watch.open[kept++] = page;
        else if (region && region->marks & MARK_WATCHED)
            hide_page(page);
    }
    watch.open_count = kept;
}

static void tick(void)
{
    watch.since_tick = 0;
    if (watch.pool.policy->tick)
        watch.pool.policy->tick(&watch.pool);
    watch_table_note(NOTE_TICK, NULL, NULL);
}

static void count_towards_tick(void)
{
    if (!watch.request.tick)
        return;
    watch.since_tick++;
    if (watch.since_tick >= watch.request.tick)
        tick();
}

/* A preload only sets the scene for a run, so it brings no tick nearer. */
enum reference_kind { REFERENCE_COUNTED, REFERENCE_PRELOAD };

static void end_reference(enum reference_kind kind)
{
    if (watch.page && watch.pool.exact) {
        struct frame *frame = frame_at_page(watch.page);
        if (frame && watch.has_faulted && has_flag(WATCH_LOAD_CLEAR))
            page_clear_referenced(&frame->page);
        if (kind == REFERENCE_COUNTED)
            count_towards_tick();
    }
    watch.page = 0;
    close_pages();
}

static void follow_tape(uint32_t number)
{
    watch.tape_position++;
    if (has_flag(WATCH_RECORD)) {
        /* A tape must have no gaps, so after one failure nothing more is recorded. */
        if (watch.totals.unrecorded || !tape_append(number))
            watch.totals.unrecorded++;
    }
    if (is_following_tape()) {
        if (watch.tape_position > tape_length || tape_page(watch.tape_position) != number)
            watch.totals.diverged_at = watch.tape_position;
    }
}

static void begin_reference(vaddr_t page)
{
    end_reference(REFERENCE_COUNTED);
    TRACE(reference, page_number(page));
    counters.watched_references++;
    watch.totals.references++;
    follow_tape(page_number(page)); /* May sleep. */
    watch.pool.now++;
    watch.page = page;
    watch.has_faulted = false;
    watch.open[watch.open_count++] = page;
    soft_tlb_reference(watch.space, page);

    struct frame *frame = frame_at_page(page);
    if (frame && frame->pool && frame->pool->policy->referenced)
        frame->pool->policy->referenced(frame->pool, &frame->page);
    if (frame && watch.pool.exact)
        evict_surplus(&watch.pool);
}

/* Does what the textbook does at a fault, up to the loading of the page. */
static void make_room(vaddr_t page)
{
    struct pool *pool = &watch.pool;
    if (pool->policy->missed)
        pool->policy->missed(pool, page_key(watch.space, page));
    evict_surplus(pool);
    if (pool->count >= pool->capacity)
        evict_from_pool(pool, pool_victim, pool->count - pool->capacity + 1);
    if (has_flag(WATCH_TICK_AT_FAULT) && watch.pool.now > watch.request.preloads)
        tick();
}

static void note_load(struct frame *frame)
{
    watch.has_faulted = true;
    watch.totals.faults++;
    watch.totals.most_resident = MAX(watch.totals.most_resident, watch.pool.count);
    watch_table_note(NOTE_LOADED, frame, NULL);
}

static void begin_fault(vaddr_t page)
{
    if (page != watch.page)
        begin_reference(page);
    reveal_page(page);
    watch.was_absent = !frame_at_page(page);
    if (watch.pool.exact) {
        if (watch.was_absent)
            make_room(page);
        daemon_flush(); /* Victims reach the disk before anything else happens, so runs repeat. */
    }
}

enum fault_result watch_fault(struct region *region, vaddr_t page, enum access access)
{
    if (!watch.is_in_fault)
        begin_fault(page);

    /* Even a read gets a frame of its own: the textbook has no shared page of zeros. */
    bool is_new = watch.was_absent && !pte_is_swapped(pte_read(watch.space, page));
    if (is_new && !frame_at_page(page) && region_allows(region, ACCESS_WRITE))
        access = ACCESS_WRITE;
    enum fault_result result = handle_as_usual(region, page, access);
    watch.is_in_fault = result == FAULT_RETRY || result == FAULT_NO_MEMORY;
    if (!watch.is_in_fault && watch.was_absent && frame_at_page(page))
        note_load(frame_at_page(page));
    return result;
}

void watch_instruction_done(void)
{
    close_pages();
    if (watch.pool.exact && watch.pool.count > watch.pool.capacity)
        evict_from_pool(&watch.pool, pool_victim, watch.pool.count - watch.pool.capacity);
}

int watch_step(struct space *space, vaddr_t notes, uint32_t room, uint32_t flags)
{
    if (space != watch.space || !watch.pool.exact)
        return -EINVAL;
    end_reference(flags & STEP_PRELOAD ? REFERENCE_PRELOAD : REFERENCE_COUNTED);
    if (flags & STEP_PRELOAD)
        watch.totals = (struct watch_totals){.most_resident = watch.totals.most_resident,
                                             .diverged_at = watch.totals.diverged_at};
    return watch_table_deliver(notes, room, flags & STEP_TABLE ? &watch.pool : NULL);
}

struct pool *watch_pool(void)
{
    return watch.pool.exact ? &watch.pool : watch.space->extras->pool;
}

bool watch_needs(const struct frame *frame)
{
    return watch.space && watch.page && frame_at_page(watch.page) == frame;
}

bool watch_reports(const struct frame *frame)
{
    if (!watch.space)
        return false;
    for_each_mapping(mapping, frame)
        if (mapping->space == watch.space &&
            region_find(watch.space, mapping->page)->marks & MARK_WATCHED)
            return true;
    return false;
}

void watch_note_write(struct frame *frame)
{
    watch.totals.write_backs++;
    watch_table_note(NOTE_WRITTEN, frame, NULL);
}

void watch_note_eviction(struct frame *frame, const char *reason)
{
    frame->discard = true;
    watch.totals.evictions++;
    watch_table_note(NOTE_EVICTED, frame, reason);
    if (frame_needs_write(frame))
        watch_note_write(frame);
}

/* A page that was set aside is loaded again a little later, so a few references are searched. */
uint32_t page_next_use(struct pool *pool, struct page *page)
{
    if (!watch.space || !is_following_tape())
        return NEXT_USE_UNKNOWN;
    uint32_t latest = MIN(watch.tape_position, tape_length);
    for (uint32_t reference = latest; reference && latest - reference < MOST_OPEN; reference--)
        if (watch.space->key + tape_page(reference) == page->key)
            return tape_next_use(reference);
    return NEXT_USE_UNKNOWN;
}
