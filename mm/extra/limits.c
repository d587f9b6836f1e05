/* Counts what each space has mapped, and refuses what would pass its process's limits. */
#include "mm/extra/limits.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/ranges.h"
#include "kernel/proc/process.h"
#include "mm/extra/state.h"

int extra_accept_limit(void)
{
    return 0;
}

static struct mapped counted(const struct region *region, uint32_t pages)
{
    bool is_data = region->protection & PROT_WRITE && !region->is_shared && !region->is_stack;
    return (struct mapped){.all = pages, .data = is_data ? pages : 0};
}

static struct mapped pages_of(const struct region *region)
{
    return region ? counted(region, region_pages(region)) : (struct mapped){0};
}

static bool passes(const struct space *space, enum resource resource, uint32_t now, uint32_t more)
{
    return more && now + more > limit_of(space->owner, resource).soft >> PAGE_SHIFT;
}

static int allow_change(const struct space *space, struct mapped old, struct mapped new)
{
    const struct mapped *now = &space->extras->mapped;
    if (!space->owner || !(passes(space, RLIMIT_AS, now->all, EXCESS(new.all, old.all)) ||
                           passes(space, RLIMIT_DATA, now->data, EXCESS(new.data, old.data))))
        return 0;
    counters.limits_refused++;
    return -ENOMEM;
}

int limits_allow_replacing(const struct region *model)
{
    struct mapped replaced = {0};
    for_each_region(region, model->space, model->start, model->end) {
        uint32_t size = MIN(region->end, model->end) - MAX(region->start, model->start);
        struct mapped part = counted(region, page_number(size));
        replaced.all += part.all;
        replaced.data += part.data;
    }
    return allow_change(model->space, replaced, pages_of(model));
}

/* A function with a large frame could step over a single page, and into the mapping beyond it. */
static bool would_crowd_a_mapping(const struct region *stack, vaddr_t start)
{
    for_each_region(region, stack->space, EXCESS(start, STACK_GUARD_GAP), start)
        if (region->protection != PROT_NONE && !region->is_stack)
            return true;
    return false;
}

int limits_allow_region(const struct region *before, const struct region *after)
{
    bool stack_grows = before && after->is_stack && after->start < before->start;
    if (stack_grows && would_crowd_a_mapping(before, after->start))
        return -ENOMEM;
    return allow_change(after->space, pages_of(before), pages_of(after));
}

void limits_region_changed(const struct region *before, const struct region *after)
{
    struct mapped *now = &(after ? after : before)->space->extras->mapped;
    now->all += pages_of(after).all - pages_of(before).all;
    now->data += pages_of(after).data - pages_of(before).data;
}
