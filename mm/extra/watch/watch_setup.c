/* Starts and stops a watch: which regions it covers, its pool, and its tape. */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/advice.h"
#include "kernel/mmap/ranges.h"
#include "kernel/policy_choice.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/cache.h"
#include "mm/extra/watch/soft_tlb.h"
#include "mm/extra/watch/tape.h"
#include "mm/extra/watch/watch_state.h"
#include "mm/extra/watch/watch_table.h"
#include "mm/user_copy.h"

/* Loading the tape sleeps, and nobody may erase it meanwhile. */
static const struct space *tape_loader;

/* A page takes its row in the table before its policy hears of it, and frees it afterwards. */
static void take_row(struct pool *pool, struct page *page)
{
    page->position = watch_take_row();
    if (watch.policy->loaded)
        watch.policy->loaded(pool, page);
}

static void free_row(struct pool *pool, struct page *page, bool evicted)
{
    if (watch.policy->removed)
        watch.policy->removed(pool, page, evicted);
    watch_free_row(page->position);
}

static int start_pool(const struct watch_request *request)
{
    const struct policy *policy = policy_named(request->policy);
    if (!policy)
        return -EINVAL;
    TRACE_TEXT(watch, policy->name, request->frames);
    pool_init(&watch.pool, request->frames);
    watch.pool.now = 0;
    watch.pool.exact = true;
    watch.pool.window = MAX(request->window, 1);
    watch.pool.handspread = request->handspread;
    watch.pool.ties_first = has_flag(WATCH_TIES_FIRST);
    watch.pool.random = request->seed;
    if (!watch_table_open(request->frames, has_flag(WATCH_STEPPED)))
        return -ENOMEM;
    if (has_flag(WATCH_EXPLAIN))
        pool_ask_for_reasons(&watch.pool);
    watch.policy = policy;
    watch.policy_with_rows = *policy;
    watch.policy_with_rows.loaded = take_row;
    watch.policy_with_rows.removed = free_row;
    return pool_start(&watch.pool, &watch.policy_with_rows) ? 0 : -ENOMEM;
}

static bool can_be_watched(const struct region *region)
{
    return region->source == SOURCE_ZERO && !region->is_stack && !(region->marks & MARK_LOCKED);
}

/* A copy in the swap cache would spare the page's first fault its read. */
static void forget_cached_copy(pte_t pte)
{
    if (!pte_is_swapped(pte))
        return;
    struct frame *cached = swap_cache_find(pte_slot(pte));
    if (cached && (cached->state == FRAME_STANDBY || cached->state == FRAME_PREFETCHED))
        frame_free(cached);
}

/* The run starts with every page out. One that cannot go, being shared, is only hidden. */
static int watch_range(vaddr_t start, uint32_t length)
{
    struct space *space = watch.space;
    vaddr_t end = start + page_up(length);
    if (page_offset(start) || end <= start || !range_is_mapped(space, start, end))
        return -EINVAL;
    for_each_region(region, space, start, end)
        if (!can_be_watched(region))
            return -EINVAL;
    if (regions_split(space, start, end))
        return -ENOMEM;

    memory_page_out(space, start, end, "its region is about to be watched");
    for_each_region(region, space, start, end)
        region_mark(region, MARK_WATCHED, MARK_WATCHED);
    for_each_pte(page, space, start, end) {
        struct frame *frame = frame_at_page(page);
        if (frame && frame->state == FRAME_STRANDED)
            return -ENOSPC;
        forget_cached_copy(pte_read(space, page));
        hide_page(page);
        yield_now_and_then();
    }
    return 0;
}

/* Does what the request asks for. After a failure, watch_stop() undoes any part of it. */
static int prepare(const struct watch_request *request)
{
    if (has_flag(WATCH_RESTART_COUNTERS))
        counters_restart();
    if (has_flag(WATCH_RECORD))
        tape_erase();
    if (has_flag(WATCH_REPLAY) && !tape_link())
        return -ENOMEM;
    int error = request->frames ? start_pool(request) : 0;
    if (error)
        return error;
    if (!has_flag(WATCH_NEXT_PROGRAM))
        return watch_range(request->address, request->length);
    watch.awaits_exec = true;
    return 0;
}

int watch_start(struct space *space, const struct watch_request *request)
{
    if (tape_loader || (watch.space && watch.space != space))
        return -EBUSY;
    if (request->frames > WATCH_MAX_FRAMES)
        return -EINVAL;
    if (request->flags & WATCH_RECORD && request->flags & WATCH_REPLAY)
        return -EINVAL;
    watch_stop();
    watch = (struct watch){.space = space, .request = *request};
    watch.errors_before = counters.policy_errors;
    space->extras->is_watched = space->is_observed = true;
    int error = prepare(request);
    if (error)
        watch_stop();
    return error;
}

static void count_policy_errors(void)
{
    watch.totals.policy_errors = counters.policy_errors - watch.errors_before;
}

static void unwatch(struct region *region)
{
    for_each_pte(page, region->space, region->start, region->end) {
        reveal_page(page);
        yield_now_and_then();
    }
    region_mark(region, MARK_WATCHED, 0);
}

void watch_stop(void)
{
    struct space *space = watch.space;
    if (!space)
        return;
    for_each_region(region, space, 0, USER_END) {
        if (region->marks & MARK_WATCHED)
            unwatch(region);
        yield_now_and_then();
    }
    regions_merge(space, 0, USER_END);
    if (watch.pool.exact)
        pool_dissolve(&watch.pool);
    watch_table_close();
    soft_tlb_stop();
    if (is_following_tape() && watch.tape_position < tape_length)
        watch.totals.diverged_at = watch.tape_position + 1;
    count_policy_errors();
    space->extras->is_watched = watch.pool.exact = false;
    watch.space = NULL;
}

void watch_exec(struct space *old, struct space *new)
{
    if (old != watch.space || !watch.awaits_exec)
        return;
    old->extras->is_watched = watch.awaits_exec = false;
    new->extras->is_watched = new->is_observed = true;
    watch.space = new;
    for_each_region(region, new, 0, USER_END)
        region_mark(region, MARK_WATCHED, can_be_watched(region) ? MARK_WATCHED : 0);
}

bool watch_wants_region(const struct space *space, const struct region *model)
{
    return space == watch.space && has_flag(WATCH_NEXT_PROGRAM) && !watch.awaits_exec &&
           can_be_watched(model);
}

static int load_reference(vaddr_t address)
{
    uint32_t number;
    int error = copy_from_user(&number, address, sizeof number);
    if (error)
        return error;
    if (number >= page_number(USER_END))
        return -EINVAL;
    return tape_append(number) ? 0 : -ENOMEM;
}

int watch_load_tape(vaddr_t pages, uint32_t count)
{
    if (watch.space || tape_loader)
        return -EBUSY;
    tape_erase();
    tape_loader = current->space;
    int error = 0;
    for (uint32_t i = 0; i < count && !error; i++)
        error = load_reference(pages + i * sizeof(uint32_t));
    tape_loader = NULL;
    return error;
}

const struct watch_totals *watch_totals(void)
{
    if (watch.space)
        count_policy_errors();
    return &watch.totals;
}

static const struct space *tape_user(void)
{
    if (tape_loader)
        return tape_loader;
    return has_flag(WATCH_RECORD | WATCH_REPLAY) ? watch.space : NULL;
}

/* A tape outlives the process that recorded it, so no process's death would free it. */
bool watch_give_up_tape(void)
{
    if (!tape_length || tape_user())
        return false;
    log("out of memory: erasing the tape of %u references", tape_length);
    tape_erase();
    return true;
}

uint32_t watch_pages_of(const struct space *space)
{
    uint32_t pages = space == tape_user() ? tape_pages() : 0;
    return pages + (space == watch.space ? watch_table_pages() + soft_tlb_pages() : 0);
}
