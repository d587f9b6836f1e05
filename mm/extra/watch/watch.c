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
struct list watch_members = LIST_EMPTY(watch_members);

struct member *member_of(const struct space *space)
{
    for_each_member(member)
        if (member->space == space)
            return member;
    return NULL;
}

/* Hides every page but those that the instruction in progress still needs. */
static void close_pages(struct member *member)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < member->open_count; i++) {
        vaddr_t page = member->open[i];
        struct region *region = region_find(member->space, page);
        if (page == member->page || progress_needs_page(page))
            member->open[kept++] = page;
        else if (region && region->marks & MARK_WATCHED)
            hide_page(member->space, page);
    }
    member->open_count = kept;
}

/* There is one clock, so a tick reaches every process's pages. */
static void tick(uint32_t count)
{
    for (uint32_t i = 0; i < count && watch.policy->tick; i++) {
        for_each_exact_pool(pool)
            watch.policy->tick(pool);
    }
    watch_table_note(NOTE_TICK, NULL, NULL);
}

static void count_towards_tick(void)
{
    if (watch.request.tick && ++watch.since_tick >= watch.request.tick) {
        watch.since_tick = 0;
        tick(1);
    }
}

static uint32_t pages_resident(void)
{
    uint32_t count = 0;
    for_each_exact_pool(pool)
        count += pool->count;
    return count;
}

/* A preload only sets the scene for a run, so it brings no tick nearer. */
enum reference_kind { REFERENCE_COUNTED, REFERENCE_PRELOAD };

static void end_reference(struct member *member, enum reference_kind kind)
{
    if (member->page && member->share->pool.exact) {
        struct frame *frame = frame_at_page(member->space, member->page);
        if (frame && member->has_faulted && has_flag(WATCH_LOAD_CLEAR))
            page_clear_referenced(&frame->page);
        if (kind == REFERENCE_COUNTED) {
            watch.resident_sum += pages_resident();
            count_towards_tick();
        }
    }
    member->page = 0;
    close_pages(member);
}

static void follow_tape(struct share *share, uint32_t number)
{
    uint32_t position = ++share->tape_position;
    if (has_flag(WATCH_RECORD)) {
        /* A tape must have no gaps, so after one failure nothing more is recorded. */
        if (watch.totals.unrecorded || !tape_append(number))
            watch.totals.unrecorded++;
    }
    if (is_following_tape() && (position > tape_length || tape_page(position) != number))
        watch.totals.diverged_at = position;
}

static void begin_reference(struct member *member, vaddr_t page)
{
    struct pool *pool = &member->share->pool;
    end_reference(member, REFERENCE_COUNTED);
    TRACE(reference, page_number(page));
    counters.watched_references++;
    watch.totals.references++;
    watch.references_made++;
    follow_tape(member->share, page_number(page)); /* May sleep. */
    pool->now++;
    member->now++;
    member->page = page;
    member->has_faulted = false;
    member->open[member->open_count++] = page;
    soft_tlb_reference(member->space, page);

    struct frame *frame = frame_at_page(member->space, page);
    if (frame && frame->pool && frame->pool->policy->referenced)
        frame->pool->policy->referenced(frame->pool, &frame->page);
    if (frame && pool->exact)
        evict_surplus(pool);
}

/* Does what the textbook does at a fault, up to the loading of the page. */
static void make_room(struct member *member, vaddr_t page)
{
    struct pool *pool = &member->share->pool;
    if (pool->policy->missed)
        pool->policy->missed(pool, page_key(member->space, page));
    evict_surplus(pool);
    if (pool->count >= pool->capacity)
        evict_from_pool(pool, pool_victim, pool->count - pool->capacity + 1);
    if (has_flag(WATCH_TICK_AT_FAULT) && watch.references_made > watch.request.preloads) {
        watch.since_tick = 0;
        tick(1);
    }
}

static void note_load(struct member *member, struct frame *frame)
{
    member->has_faulted = true;
    watch.totals.faults++;
    watch.totals.most_resident = MAX(watch.totals.most_resident, pages_resident());
    watch_table_note(NOTE_LOADED, frame, NULL);
}

static void begin_fault(struct member *member, vaddr_t page)
{
    if (page != member->page)
        begin_reference(member, page);
    reveal_page(member->space, page);
    member->was_absent = !frame_at_page(member->space, page);
    if (member->share->pool.exact) {
        if (member->was_absent)
            make_room(member, page);
        daemon_flush(); /* Victims reach the disk before anything else happens, so runs repeat. */
    }
}

enum fault_result watch_fault(struct region *region, vaddr_t page, enum access access)
{
    struct space *space = region->space;
    struct member *member = member_of(space);
    if (!member->is_in_fault)
        begin_fault(member, page);

    /* Even a read gets a frame of its own: the textbook has no shared page of zeros. */
    bool is_new = member->was_absent && !pte_is_swapped(pte_read(space, page));
    if (is_new && !frame_at_page(space, page) && region_allows(region, ACCESS_WRITE))
        access = ACCESS_WRITE;
    enum fault_result result = handle_as_usual(region, page, access);
    member->is_in_fault = result == FAULT_RETRY || result == FAULT_NO_MEMORY;
    if (!member->is_in_fault && member->was_absent && frame_at_page(space, page))
        note_load(member, frame_at_page(space, page));
    return result;
}

void watch_instruction_done(struct space *space)
{
    struct member *member = member_of(space);
    struct pool *pool = &member->share->pool;
    close_pages(member);
    if (pool->exact && pool->count > pool->capacity)
        evict_from_pool(pool, pool_victim, pool->count - pool->capacity);
}

int watch_step(struct space *space, vaddr_t notes, uint32_t room, uint32_t flags)
{
    struct member *member = member_of(space);
    if (!member || !member->share->pool.exact)
        return -EINVAL;
    end_reference(member, flags & STEP_PRELOAD ? REFERENCE_PRELOAD : REFERENCE_COUNTED);
    if (flags >> STEP_TICKS_SHIFT)
        tick(flags >> STEP_TICKS_SHIFT);
    if (flags & STEP_PRELOAD)
        watch.totals = (struct watch_totals){.most_resident = watch.totals.most_resident,
                                             .diverged_at = watch.totals.diverged_at};
    TRACE(reference_end, watch.references_made);
    if (flags & STEP_TABLE) {
        for_each_exact_pool(pool)
            for_each_page(page, pool)
                watch_table_note(NOTE_RESIDENT, frame_of(page), NULL);
    }
    return watch_table_deliver(notes, room);
}

struct pool *watch_pool(const struct space *space)
{
    struct pool *pool = &member_of(space)->share->pool;
    return pool->exact ? pool : space->extras->pool;
}

uint32_t watch_process_time(const struct pool *pool, const struct space *space)
{
    const struct member *member = watch.recalling ? NULL : member_of(space);
    return member ? member->now : pool->now;
}

bool watch_needs(const struct frame *frame)
{
    for_each_member(member)
        if (member->page && frame_at_page(member->space, member->page) == frame)
            return true;
    return false;
}

bool watch_reports(const struct frame *frame)
{
    if (list_is_empty(&watch_members))
        return false;
    for_each_mapping(mapping, frame)
        if (mapping->space->extras->is_watched &&
            region_find(mapping->space, mapping->page)->marks & MARK_WATCHED)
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

static bool is_page_on_tape(const struct page *page, uint32_t reference)
{
    for_each_member(member)
        if (member->space->key + tape_page(reference) == page->key)
            return true;
    return false;
}

/* A page that was set aside or is recalled is loaded again later, so the tape is searched back. */
uint32_t page_next_use(struct pool *pool, struct page *page)
{
    if (list_is_empty(&watch_members) || !is_following_tape())
        return NEXT_USE_UNKNOWN;
    const struct share *share = share_of(pool);
    uint32_t latest = MIN(share->tape_position, tape_length);
    uint32_t most = watch.recalling ? WATCH_MOST_RECALLED : MOST_OPEN;
    for (uint32_t reference = latest; reference && latest - reference < most; reference--) {
        if (is_page_on_tape(page, reference)) {
            uint32_t next = tape_next_use(reference);
            return next == NEXT_USE_NEVER ? next : next + share->time_offset;
        }
    }
    return NEXT_USE_UNKNOWN;
}
