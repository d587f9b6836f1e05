/* /proc/PID/maps and smaps. A record is a region, and the cursor is the end of the last one. */
#include "kernel/extra.h"
#include "kernel/fs/path.h"
#include "kernel/memory_figures.h"
#include "kernel/procfs/procfs.h"

enum { NAME_COLUMN = 49 };

/* What Linux calls such a region, or "". The text is good until the next call. */
static const char *region_name(const struct region *region)
{
    static char path[PATH_MAX];
    const struct space *space = region->space;
    if (region->inode)
        return inode_path(region->inode, path) < 0 ? region->inode->name : path;
    if (region->source == SOURCE_SHARED)
        return "/dev/zero (deleted)";
    if (region->source == SOURCE_HUGE)
        return "/anon_hugepage (deleted)";
    if (region->is_stack && region->end == USER_END)
        return "[stack]";
    return region->start < space->heap_end && region->end > space->heap_start ? "[heap]" : "";
}

static void print_region(struct text *out, const struct region *region)
{
    uint64_t offset = region->source == SOURCE_ZERO ? 0 : (uint64_t)region->first_index * PAGE_SIZE;
    text_print(
        out, "%08x-%08x %c%c%c%c %08llx 00:%02x %u ", region->start, region->end,
        region->protection & PROT_READ ? 'r' : '-', region->protection & PROT_WRITE ? 'w' : '-',
        region->protection & PROT_EXEC ? 'x' : '-', region->is_shared ? 's' : 'p', offset,
        region->inode ? fs_device_of(region->inode) : 0, region->inode ? region->inode->number : 0);
    const char *name = region_name(region);
    if (*name)
        text_print(out, "%*s", (int)EXCESS(NAME_COLUMN, out->length), "");
    print_escaped(out, name);
    text_print(out, "\n");
}

static const struct region *next_region(struct cursor *at)
{
    const struct space *space = space_of_process(at->pid);
    const struct region *region = space ? region_from(space, at->next) : NULL;
    at->has_more = region != NULL;
    if (region)
        at->next = region->end;
    return region;
}

void print_maps(struct text *out, struct cursor *at)
{
    const struct region *region = next_region(at);
    if (region)
        print_region(out, region);
}

static void print_parts(struct text *out, const char *label, uint64_t parts)
{
    text_print(out, "%-16s%8llu kB\n", label, parts / (PARTS_PER_PAGE / (PAGE_SIZE / KIB)));
}

static void print_flags(struct text *out, const struct region *region, bool is_locked)
{
    text_print(out, "VmFlags: %s%s%s", region->protection & PROT_READ ? "rd " : "",
               region->protection & PROT_WRITE ? "wr " : "",
               region->protection & PROT_EXEC ? "ex " : "");
    text_print(out, "%s%s%s%s\n", region->is_shared && !region->is_read_only ? "sh " : "",
               region->is_stack ? "gd " : "", is_locked ? "lo " : "",
               region->source == SOURCE_HUGE ? "ht " : "");
}

void print_smaps(struct text *out, struct cursor *at)
{
    const struct region *live = next_region(at);
    if (!live)
        return;
    print_region(out, live);
    /* Counting lets others run, so only a copy can be trusted, and none of its pointers. */
    const struct region region = *live;
    bool is_locked = extra_is_locked(live), is_huge = region.source == SOURCE_HUGE;
    struct page_counts pages = count_pages(at->pid, region.start, region.end, COUNT_FULLY);
    uint32_t huge = is_huge ? region_pages(&region) : 0;

    print_size(out, "Size:", region_pages(&region));
    print_size(out, "KernelPageSize:", is_huge ? TABLE_ENTRIES : 1);
    print_size(out, "MMUPageSize:", is_huge ? TABLE_ENTRIES : 1);
    print_size(out, "Rss:", pages_resident(&pages));
    print_parts(out, "Pss:", pages.resident_parts);
    print_parts(out, "Pss_Dirty:", pages.dirty_parts);
    print_size(out, "Shared_Clean:", pages.shared_clean);
    print_size(out, "Shared_Dirty:", pages.shared_dirty);
    print_size(out, "Private_Clean:", pages.private_clean);
    print_size(out, "Private_Dirty:", pages.private_dirty);
    print_size(out, "Referenced:", pages.referenced);
    print_size(out, "Anonymous:", pages.anonymous);
    print_size(out, "Shared_Hugetlb:", region.is_shared ? huge : 0);
    print_size(out, "Private_Hugetlb:", region.is_shared ? 0 : huge);
    print_size(out, "Swap:", pages.swapped);
    print_parts(out, "SwapPss:", pages.swapped_parts);
    print_parts(out, "Locked:", is_locked ? pages.resident_parts : 0);
    print_flags(out, &region, is_locked);
}
