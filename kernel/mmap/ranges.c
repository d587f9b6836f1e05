/* Finds free addresses, and splits and joins regions. */
#include "kernel/mmap/ranges.h"
#include "kernel/lib/errno.h"
#include "kernel/proc/process.h"
#include "mm/extra.h"

bool range_is_free(const struct space *space, vaddr_t start, vaddr_t end)
{
    struct region *region = region_from(space, start);
    return !region || region->start >= end;
}

bool range_is_mapped(const struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_region(region, space, start, end) {
        if (region->start > start)
            return false;
        start = region->end;
        yield_now_and_then();
    }
    return start >= end;
}

/* Nothing is put just below a region that grows down, unless there is no other room. */
static vaddr_t find_below(const struct space *space, vaddr_t top, uint32_t size, uint32_t alignment)
{
    for (;;) {
        vaddr_t start = range_tree_find_gap(space->regions, USER_START, top, size, alignment);
        const struct region *above = start ? region_from(space, start) : NULL;
        if (!above || !above->is_stack || above->start - (start + size) >= STACK_GUARD_GAP)
            return start;
        top = EXCESS(above->start, STACK_GUARD_GAP);
    }
}

vaddr_t range_find_free(const struct space *space, uint32_t size, uint32_t alignment)
{
    vaddr_t start = find_below(space, space->owner->mmap_end, size, alignment);
    return start ? start
                 : range_tree_find_gap(space->regions, USER_START, MMAP_END, size, alignment);
}

static int split_at(struct space *space, vaddr_t address)
{
    struct region *lower = region_find(space, address);
    if (!lower || lower->start == address)
        return 0;
    struct region upper = *lower;
    upper.first_index = region_index(lower, address);
    upper.start = address;
    int error = extra_allow_region(lower, &upper);
    if (error)
        return error;
    region_resize(lower, lower->start, address);
    if (region_add(space, &upper))
        return 0;
    region_resize(lower, lower->start, upper.end);
    return -ENOMEM;
}

int regions_split(struct space *space, vaddr_t start, vaddr_t end)
{
    int error = split_at(space, start);
    if (!error)
        error = split_at(space, end);
    if (error)
        regions_merge(space, start, start);
    return error;
}

static bool have_same_settings(const struct region *a, const struct region *b)
{
    return a->protection == b->protection && a->is_shared == b->is_shared &&
           a->is_read_only == b->is_read_only && a->is_stack == b->is_stack &&
           a->fork_advice == b->fork_advice && a->marks == b->marks;
}

/* As on Linux, huge regions are never joined. */
static bool can_merge(const struct region *lower, const struct region *upper)
{
    if (lower->end != upper->start || !have_same_settings(lower, upper))
        return false;
    if (lower->source != upper->source || lower->source == SOURCE_HUGE)
        return false;
    if (lower->inode != upper->inode || lower->memory != upper->memory)
        return false;
    return lower->source == SOURCE_ZERO || region_index(lower, lower->end) == upper->first_index;
}

void regions_merge(struct space *space, vaddr_t start, vaddr_t end)
{
    struct region *lower = region_from(space, EXCESS(start, 1));
    while (lower && lower->end <= end) {
        struct region *upper = region_from(space, lower->end);
        if (upper && can_merge(lower, upper)) {
            vaddr_t new_end = upper->end;
            region_free(upper);
            region_resize(lower, lower->start, new_end);
        } else {
            lower = upper;
        }
        yield_now_and_then();
    }
}

struct region *region_nearest(const struct space *space, vaddr_t address)
{
    struct region *above = region_from(space, address);
    const struct range *before = range_tree_before(space->regions, address);
    struct region *below = before ? region_from(space, before->start) : NULL;
    if (!above)
        return below;
    if (!below || above->start <= address)
        return above;
    return above->start - address < address - below->end ? above : below;
}

void region_describe(const struct region *region, struct text *out)
{
    static const char *const sources[] = {"anonymous", "file", "shared", "huge"};
    const struct space *space = region->space;
    bool is_heap = region->start < space->heap_end && region->end > space->heap_start;
    const char *name = sources[region->source];
    if (region->is_stack)
        name = "stack";
    else if (is_heap)
        name = "heap";
    text_print(out, "%#010x-%#010x %c%c%c%c %s", region->start, region->end,
               region->protection & PROT_READ ? 'r' : '-',
               region->protection & PROT_WRITE ? 'w' : '-',
               region->protection & PROT_EXEC ? 'x' : '-', region->is_shared ? 's' : 'p', name);
}
