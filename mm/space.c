/* Creates, copies and destroys address spaces. */
#include "mm/space.h"
#include "kernel/lib/hash.h"
#include "kernel/proc/process.h"
#include "mm/alloc/slab.h"
#include "mm/extra.h"
#include "mm/map.h"
#include "mm/shortage.h"

static struct slab_cache space_cache = SLAB_CACHE("space", struct space, NULL);

struct list spaces = LIST_EMPTY(spaces);

static struct space *new_space(struct process *owner, struct space *parent)
{
    static uint32_t created;
    struct space *space = slab_alloc(&space_cache);
    if (!space)
        return NULL;
    *space = (struct space){.directory = directory_create(),
                            .stack_limit = parent ? parent->stack_limit : STACK_LIMIT,
                            .key = scatter(++created),
                            .owner = owner,
                            .pid = owner ? owner->pid : 0};
    list_append(&spaces, &space->link);
    if (space->directory && extra_space_created(space, parent))
        return space;
    space_destroy(space);
    return NULL;
}

struct space *space_create(struct process *owner)
{
    return new_space(owner, NULL);
}

void space_destroy(struct space *space)
{
    space->is_dying = true;
    tlb_flush_later(space);
    while (space->regions)
        region_remove(region_from(space, 0));
    list_remove(&space->link);
    extra_space_destroyed(space);
    if (space->directory)
        directory_destroy(space);
    slab_free(&space_cache, space);
}

/* Others may run during a long fork, and use up the frames that were made ready for it. */
static bool pause_in_fork(void)
{
    yield_now_and_then();
    if (!kernel_may_grow(0))
        return reclaim_for_kernel(0); /* It shrinks the kernel, or else fails. */
    return reclaim_kernel_reserve();
}

/* No page is copied: both processes share each frame until one of them writes to it. */
static bool fork_region(struct region *region, struct space *child)
{
    if (region->fork_advice & FORK_LEAVES_OUT)
        return true;
    struct region inherited = *region;
    inherited.space = child;
    if (extra_allow_region(region, &inherited) || !region_add(child, &inherited))
        return false;
    /* The child's own faults will find the frames of a shared region. */
    if (region->is_shared || region->fork_advice & FORK_WIPES)
        return true;
    for_each_pte_fetching(page, region->space, region->start, region->end)
        if (!page_share(region->space, child, page) || !pause_in_fork())
            return false;
    return true;
}

/* The child's page tables, its directory, and its slab objects with half as much again to spare. */
static uint32_t kernel_pages_to_fork(const struct space *parent)
{
    uint32_t bytes =
        parent->resident * sizeof(struct rmap_entry) + parent->region_count * sizeof(struct region);
    return parent->page_tables + DIVIDE_UP(bytes + bytes / 2, PAGE_SIZE) + DIRECTORY_PAGES;
}

struct space *space_fork(struct space *parent, struct process *owner)
{
    /* Where an extra sends page tables to the disk, they need not all fit at once. */
    if (!reclaim_for_kernel(kernel_pages_to_fork(parent)) && !parent->tables_on_disk)
        return NULL;
    struct space *child = new_space(owner, parent);
    if (!child)
        return NULL;
    child->heap_start = parent->heap_start;
    child->heap_end = parent->heap_end;
    tlb_flush_later(parent);
    for_each_region(region, parent, 0, USER_END) {
        if (!pause_in_fork() || !fork_region(region, child)) {
            space_destroy(child);
            return NULL;
        }
    }
    return child;
}
