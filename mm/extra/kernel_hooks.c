/* Passes each of the questions in kernel/extra.h to the extras that have something to say. */
#include "kernel/console.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/extra/audit.h"
#include "mm/extra/bad_slots.h"
#include "mm/extra/huge/huge.h"
#include "mm/extra/load/load_control.h"
#include "mm/extra/lock.h"
#include "mm/extra/named/memory_file.h"
#include "mm/extra/overcommit.h"
#include "mm/extra/read_ahead/advice.h"
#include "mm/extra/sampler.h"
#include "mm/extra/segment/segment.h"
#include "mm/extra/shared.h"
#include "mm/extra/state.h"
#include "mm/extra/static_swap.h"
#include "mm/extra/watch/tape.h"
#include "mm/extra/watch/watch.h"

/* The defaults in kernel/options.def are those of a kernel with every extra. */
void extra_set_defaults(void)
{
}

bool extra_accept_options(void)
{
    return true;
}

bool extra_accept_policy(const struct policy *policy)
{
    if (policy_needs_samples(policy))
        log("policy %s works from sampled accessed bits, an approximation, except in a watched "
            "region",
            policy->name);
    sampler_wake();
    return true;
}

void extra_start_threads(void)
{
    sampler_start();
    load_control_start();
    paged_tables_start_thread();
}

void extra_start(void)
{
    checksums_start();
    static_areas_start();
    paged_tables_start();
}

void extra_stop(void)
{
    paged_tables_stop();
    checksums_stop();
    static_areas_stop();
    tape_erase();
    audit_if_enabled();
}

/* The program is not to blame for a single step that we asked for, or a segment that we took. */
bool extra_handle_exception(struct trap_frame *registers)
{
    if (registers->vector == TRAP_DEBUG)
        return progress_take_step(registers);
    return segment_fault(registers);
}

void extra_explain_exception(const struct trap_frame *registers, struct text *out)
{
    segment_explain(registers, out);
}

bool extra_exec(struct space *old, struct space *new)
{
    if (!overcommit_allow_exec(old))
        return false;
    if (old)
        watch_exec(old, new);
    return true;
}

void extra_exit(void)
{
    extra_instruction_ended();
    audit_if_enabled();
}

int extra_take_mmap_flags(struct region *model, uint32_t flags)
{
    if (flags & MAP_NORESERVE && options.overcommit == OVERCOMMIT_HEURISTIC)
        model->marks |= MARK_NO_RESERVE;
    int error = lock_take_mmap_flags(model, flags);
    if (watch_wants_region(model->space, model))
        model->marks |= MARK_WATCHED;
    return error ? error : limits_allow_replacing(model);
}

int extra_range_added(struct region *region, vaddr_t start, vaddr_t end)
{
    if (region->source == SOURCE_HUGE)
        return huge_reserve(region) ? 0 : -ENOMEM;
    if (region->source == SOURCE_SHARED && !region->memory &&
        !(region->memory = shared_create(end - start, region->marks)))
        return -ENOMEM;
    if ((region->marks & MARK_LOCKING) == MARK_LOCKED)
        memory_populate(region->space, start, end);
    return 0;
}

int extra_advise(struct space *space, vaddr_t start, vaddr_t end, int advice)
{
    const struct region *region = region_find(space, start);
    switch (advice) {
    case MADV_DONTNEED:
        return huge_drop(region, start, end);
    case MADV_REMOVE:
        shared_remove(region->memory, region_index(region, start), region_index(region, end));
        if (region->inode)
            memory_file_count_pages(region->inode);
        return 0;
    case MADV_PAGEOUT:
        paged_tables_page_out(space, start, end);
        return 0;
    default:
        return read_ahead_advise(space, start, end, advice);
    }
}

bool extra_is_locked(const struct region *region)
{
    return region->marks & MARK_LOCKED;
}

bool extra_is_in_core(const struct region *region, vaddr_t page)
{
    if (region->source == SOURCE_SHARED)
        return shared_is_in_core(region, page);
    return pte_is_present(*directory_entry(region->space->directory, page));
}

void extra_describe_region(const struct region *region, struct text *out)
{
    text_print(out, "%s%s", region->marks & MARK_LOCKED ? " locked" : "",
               region->marks & MARK_WATCHED ? " watched" : "");
    if (static_area_of(region))
        text_print(out, " swap area at slot %u", static_area_of(region));
}

void extra_describe_space(const struct space *space, uint32_t *quota, uint32_t *working_set)
{
    *quota = space->extras->quota.pool.capacity;
    *working_set = space->extras->working_set.pages;
}
