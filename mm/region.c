/* Keeps a space's regions in a search tree. kernel/mmap/ splits, joins and places them. */
#include "mm/region.h"
#include "kernel/counters.h"
#include "kernel/fs/inode.h"
#include "mm/alloc/slab.h"
#include "mm/extra.h"
#include "mm/map.h"
#include "mm/shortage.h"

enum { MOST_REGIONS = 65530 };

static struct slab_cache region_cache = SLAB_CACHE("region", struct region, NULL);

struct region *region_from(const struct space *space, vaddr_t address)
{
    struct range *node = range_tree_from(space->regions, address);
    return node ? container_of(node, struct region, node) : NULL;
}

struct region *region_find(const struct space *space, vaddr_t address)
{
    struct region *region = region_from(space, address);
    return region && region->start <= address ? region : NULL;
}

struct region *region_find_or_grow(struct space *space, vaddr_t address)
{
    struct region *region = region_from(space, address);
    if (!region || region->start <= address)
        return region;
    if (!region->is_stack || address < region_floor(region))
        return NULL;
    if (region_grow(region, page_down(address), region->end))
        return NULL;
    counters.stack_growths++;
    return region;
}

static bool may_write_source(const struct region *region)
{
    return region->is_shared && !region->is_read_only;
}

struct region *region_add(struct space *space, const struct region *model)
{
    if (space->region_count == MOST_REGIONS || !kernel_may_grow(0))
        return NULL;
    struct region *region = slab_alloc(&region_cache);
    if (!region)
        return NULL;
    *region = *model;
    region->space = space;
    if (region->inode)
        inode_hold(region->inode)->writers += may_write_source(region);
    range_tree_add(&space->regions, &region->node, region->start, region->end);
    space->region_count++;
    extra_region_changed(NULL, region);
    return region;
}

void region_resize(struct region *region, vaddr_t start, vaddr_t end)
{
    struct region before = *region;
    region->first_index += page_number(start) - page_number(region->start);
    region->start = start;
    region->end = end;
    range_tree_remove(&region->space->regions, &region->node);
    range_tree_add(&region->space->regions, &region->node, start, end);
    extra_region_changed(&before, region);
}

int region_grow(struct region *region, vaddr_t start, vaddr_t end)
{
    struct region grown = *region;
    grown.start = start;
    grown.end = end;
    int error = extra_allow_region(region, &grown);
    if (!error)
        region_resize(region, start, end);
    return error;
}

void region_free(struct region *region)
{
    range_tree_remove(&region->space->regions, &region->node);
    region->space->region_count--;
    extra_region_changed(region, NULL);
    if (region->inode) {
        region->inode->writers -= may_write_source(region);
        inode_release(region->inode);
    }
    slab_free(&region_cache, region);
}

void region_remove(struct region *region)
{
    for_each_pte_fetching(page, region->space, region->start, region->end) {
        page_unmap(region->space, page);
        yield_now_and_then();
    }
    region_free(region);
    yield_now_and_then();
}
