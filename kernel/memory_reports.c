/* The reports behind the programs free, buddyinfo and pmap. */
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/memory_figures.h"
#include "kernel/mmap/ranges.h"
#include "kernel/proc/process.h"
#include "kernel/report.h"
#include "mm/alloc/zones.h"
#include "mm/pool.h"
#include "mm/swap_slot.h"

static void print_pages(struct text *out, const char *name, uint32_t pages)
{
    text_print(out, "%-14s %8u %9u\n", name, pages, pages * (PAGE_SIZE / KIB));
}

REPORT(free)
{
    text_print(out, "%-14s %8s %9s\n", "", "pages", "KiB");
    print_pages(out, "RAM", frame_count);
    for (int state = 0; state < FRAME_STATES; state++) {
        text_print(out, "  ");
        text_print(out, "%-12s %8u %9u\n", frame_state_names[state], frames_in[state],
                   frames_in[state] * (PAGE_SIZE / KIB));
    }
    print_pages(out, "user limit", frames_user_limit());
    print_pages(out, "available", frames_available());
    print_pages(out, "low watermark", low_watermark);
    print_pages(out, "high watermark", high_watermark);
    print_pages(out, "swap", slot_count);
    print_pages(out, "  used", swap_used());
    print_pages(out, "  free", slots_free);
    text_print(out, "policy %s\n", system_pool.policy->name);
    return 0;
}

REPORT(buddyinfo)
{
    text_print(out, "order  block KiB  free blocks\n");
    for (unsigned order = 0; order <= HUGE_ORDER; order++)
        text_print(out, "%5u %10u %12u\n", order, (PAGE_SIZE / KIB) << order,
                   zones[ZONE_LOW].free_blocks[order] + zones[ZONE_HIGH].free_blocks[order]);
    return 0;
}

/* Counting lets others run, so all that is said of the region itself is found out first. */
static void print_region(struct text *out, const struct region *region)
{
    char description[64], extras[64] = "";
    region_describe(region, &TEXT_IN(description));
    extra_describe_region(region, &TEXT_IN(extras));
    uint32_t size = region_pages(region), huge = region->source == SOURCE_HUGE ? size : 0;
    struct page_counts pages =
        count_pages(region->space->pid, region->start, region->end, COUNT_PLAINLY);
    text_print(out, "%-36s %7u %8u %7u %7u%s\n", description, size,
               pages_resident(&pages) + pages.zero + huge, pages.written, pages.swapped, extras);
}

REPORT(pmap)
{
    uint32_t pid = current->pid;
    if (*argument && (!parse_number(&argument, &pid) || *argument))
        return -EINVAL;
    struct space *space = space_of_process(pid);
    if (!space)
        return -ESRCH;
    text_print(out, "%s[%u]\n%-36s %7s %8s %7s %7s\n", space->owner->name, pid, "region", "pages",
               "resident", "dirty", "swapped");
    for (const struct region *region = region_from(space, 0); region;) {
        vaddr_t printed = region->end;
        print_region(out, region); /* After which the process and its region may have gone. */
        space = space_of_process(pid);
        if (!space)
            return -ESRCH;
        region = region_from(space, printed);
    }
    text_print(out, "%u page tables\n", space->page_tables);
    if (space->tables_on_disk)
        text_print(out, "%u more are on the disk, and their pages are not counted above\n",
                   space->tables_on_disk);
    return 0;
}
