/* Starts and stops a watch: which regions it covers, its processes, and its tape. */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/advice.h"
#include "kernel/mmap/ranges.h"
#include "kernel/proc/process.h"
#include "mm/alloc/slab.h"
#include "mm/cache.h"
#include "mm/extra/watch/soft_tlb.h"
#include "mm/extra/watch/tape.h"
#include "mm/extra/watch/watch_state.h"
#include "mm/extra/watch/watch_table.h"
#include "mm/user_copy.h"

/* Loading the tape sleeps, and nobody may erase it meanwhile. */
static const struct space *tape_loader;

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
static int watch_range(struct space *space, vaddr_t start, uint32_t length)
{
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
        struct frame *frame = frame_at_page(space, page);
        if (frame && frame->state == FRAME_STRANDED)
            return -ENOSPC;
        forget_cached_copy(pte_read(space, page));
        hide_page(space, page);
        yield_now_and_then();
    }
    return 0;
}

static struct member *add_member(struct space *space)
{
    struct member *member = kmalloc(sizeof *member);
    if (!member)
        return NULL;
    member->space = space;
    member->share = &watch.share;
    list_append(&watch_members, &member->link);
    space->extras->is_watched = space->is_observed = true;
    return member;
}

static int start_frames(const struct watch_request *request)
{
    if (!share_choose_policy(request->policy))
        return -EINVAL;
    if (!watch_table_open(has_flag(WATCH_STEPPED)))
        return -ENOMEM;
    return share_start(&watch.share, request->frames);
}

/* Does what the request asks for. After a failure, watch_leave() undoes any part of it. */
static int prepare(struct space *space, const struct watch_request *request)
{
    if (has_flag(WATCH_RESTART_COUNTERS))
        counters_restart();
    if (has_flag(WATCH_RECORD))
        tape_erase();
    if (has_flag(WATCH_REPLAY) && !tape_link())
        return -ENOMEM;
    int error = request->frames ? start_frames(request) : 0;
    if (error)
        return error;
    if (!has_flag(WATCH_NEXT_PROGRAM))
        return watch_range(space, request->address, request->length);
    watch.awaits_exec = true;
    return 0;
}

static bool makes_sense(const struct watch_request *request)
{
    uint32_t flags = request->flags;
    if (flags & WATCH_OPEN && (!request->frames || flags & (WATCH_RECORD | WATCH_NEXT_PROGRAM)))
        return false;
    return request->frames <= WATCH_MAX_FRAMES && !(flags & WATCH_RECORD && flags & WATCH_REPLAY);
}

int watch_start(struct space *space, const struct watch_request *request)
{
    if (!makes_sense(request))
        return -EINVAL;
    watch_leave(space);
    if (tape_loader || !list_is_empty(&watch_members))
        return -EBUSY;
    if (!add_member(space))
        return -ENOMEM;
    watch = (struct watch){.request = *request, .errors_before = counters.policy_errors};
    int error = prepare(space, request);
    if (error)
        watch_leave(space);
    else
        watch.is_open = has_flag(WATCH_OPEN);
    return error;
}

static uint32_t member_count(void)
{
    uint32_t count = 0;
    for_each_member(member)
        count++;
    return count;
}

int watch_join(struct space *space, const struct watch_join *join)
{
    if (!watch.is_open || member_of(space) || join->frames > WATCH_MAX_FRAMES ||
        (has_flag(WATCH_REPLAY) && join->tape_start > tape_length))
        return -EINVAL;
    if (member_count() == WATCH_MOST_PROCESSES)
        return -EBUSY;
    struct member *member = add_member(space);
    if (!member)
        return -ENOMEM;

    int error = 0;
    if (join->frames) {
        member->share = &member->own;
        member->own.tape_position = join->tape_start;
        error = share_start(&member->own, join->frames);
    }
    if (!error)
        error = watch_range(space, join->address, join->length);
    if (error)
        watch_leave(space);
    else
        counters.watch_joins++;
    return error;
}

bool watch_is_private_to(const struct space *space)
{
    return member_of(space) && !has_flag(WATCH_OPEN);
}

static void count_policy_errors(void)
{
    watch.totals.policy_errors = counters.policy_errors - watch.errors_before;
}

static void unwatch(struct region *region)
{
    for_each_pte(page, region->space, region->start, region->end) {
        reveal_page(region->space, page);
        yield_now_and_then();
    }
    region_mark(region, MARK_WATCHED, 0);
}

static void end_watch(void)
{
    watch.is_open = false;
    share_stop(&watch.share);
    watch_table_close();
    soft_tlb_stop();
    if (is_following_tape() && watch.references_made < tape_length)
        watch.totals.diverged_at = watch.references_made + 1;
    count_policy_errors();
}

void watch_leave(struct space *space)
{
    struct member *member = member_of(space);
    if (!member)
        return;
    for_each_region(region, space, 0, USER_END) {
        if (region->marks & MARK_WATCHED)
            unwatch(region);
        yield_now_and_then();
    }
    regions_merge(space, 0, USER_END);
    share_stop(&member->own);
    space->extras->is_watched = false;
    list_remove(&member->link);
    kfree(member);
    if (list_is_empty(&watch_members))
        end_watch();
}

void watch_exec(struct space *old, struct space *new)
{
    struct member *member = member_of(old);
    if (!member || !watch.awaits_exec)
        return;
    old->extras->is_watched = watch.awaits_exec = false;
    new->extras->is_watched = new->is_observed = true;
    member->space = new;
    for_each_region(region, new, 0, USER_END)
        region_mark(region, MARK_WATCHED, can_be_watched(region) ? MARK_WATCHED : 0);
}

bool watch_wants_region(const struct space *space, const struct region *model)
{
    return member_of(space) && has_flag(WATCH_NEXT_PROGRAM) && !watch.awaits_exec &&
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
    if (!list_is_empty(&watch_members) || tape_loader)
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
    if (!list_is_empty(&watch_members))
        count_policy_errors();
    return &watch.totals;
}

uint64_t watch_resident_sum(void)
{
    return watch.resident_sum;
}

static const struct space *tape_user(void)
{
    if (tape_loader)
        return tape_loader;
    const struct member *first = list_first(&watch_members, struct member, link);
    return first && has_flag(WATCH_RECORD | WATCH_REPLAY) ? first->space : NULL;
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
    const struct member *member = member_of(space);
    if (member)
        pages += member->share->row_count / PAGE_SIZE + watch_table_pages() + soft_tlb_pages();
    return pages;
}
