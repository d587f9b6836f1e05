/*
 * Static swap areas. A region gets its area from a list of free chunks when it first loses a page,
 * and gets a new one after it has changed size.
 *
 * The textbook's scheme has no copy-on-write. Here a page's own slot may still hold the version
 * that a child shares, and a region may find no chunk that is large enough. Such pages overflow
 * into slots on demand, for which the first part of swap is kept.
 */
#include "mm/extra/static_swap.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "mm/alloc/fit.h"
#include "mm/alloc/slab.h"
#include "mm/extra.h"
#include "mm/rmap.h"
#include "mm/swap_slot.h"

enum { OVERFLOW_SHARE = 8 };

/* A region's area. In the tree its key is the address of the region's structure. */
struct area {
    struct range node;
    uint32_t first_slot;
};

static struct fit *chunks;
static struct slab_cache area_cache = SLAB_CACHE("swap area", struct area, NULL);
static struct range *areas;

static uint32_t first_static_slot(void)
{
    return 1 + slot_count / OVERFLOW_SHARE;
}

void static_areas_start(void)
{
    if (options.backing == BACKING_STATIC && slot_count > OVERFLOW_SHARE)
        chunks = fit_create((enum fit_strategy)options.fit, slot_count - first_static_slot());
}

void static_areas_stop(void)
{
    if (chunks)
        fit_destroy(chunks);
    chunks = NULL;
}

static struct area *find_area(const struct region *region)
{
    struct range *node = range_tree_from(areas, (vaddr_t)region);
    return node && node->start == (vaddr_t)region ? container_of(node, struct area, node) : NULL;
}

uint32_t static_area_of(const struct region *region)
{
    const struct area *area = find_area(region);
    return area ? area->first_slot : 0;
}

static void give_area(const struct region *region)
{
    struct area *area = slab_alloc(&area_cache);
    if (!area)
        return;
    uint32_t chunk = fit_alloc(chunks, region_pages(region));
    if (chunk == FIT_NONE) {
        slab_free(&area_cache, area);
        return;
    }
    area->first_slot = first_static_slot() + chunk;
    range_tree_add(&areas, &area->node, (vaddr_t)region, (vaddr_t)(region + 1));
    counters.static_areas++;
}

/* The slot that belongs to a page: its region's base plus its offset. 0 if it has none. */
static uint32_t own_slot(const struct space *space, vaddr_t page)
{
    const struct region *region = region_find(space, page);
    if (!static_area_of(region))
        give_area(region);
    uint32_t base = static_area_of(region);
    if (!base)
        return 0;
    /* A stack is counted from the top, so that its pages keep their offsets as it grows. */
    return base + page_number(region->is_stack ? region->end - 1 - page : page - region->start);
}

uint32_t extra_choose_slot(const struct frame *frame)
{
    if (options.backing != BACKING_STATIC || !slots_free)
        return 0;
    const struct rmap_entry *mapping = frame->mappings;
    while (pte_read(mapping->space, mapping->page) & PTE_BORROWED)
        mapping = rmap_next(frame, mapping);
    uint32_t slot = chunks ? own_slot(mapping->space, mapping->page) : 0;
    if (slot && slot_is_free(slot))
        return slot;
    counters.static_overflows++;
    return 0;
}

void static_area_region_changed(const struct region *before, const struct region *after)
{
    if (!before || (after && after->start == before->start && after->end == before->end))
        return;
    struct area *area = find_area(after ? after : before); /* `before` may be a copy. */
    if (!area)
        return;
    fit_free(chunks, area->first_slot - first_static_slot(), region_pages(before));
    range_tree_remove(&areas, &area->node);
    slab_free(&area_cache, area);
}
