/* The files of /proc about the whole machine's memory. A figure that Quire lacks has no line. */
#include "drivers/block.h"
#include "kernel/memory_figures.h"
#include "kernel/options.h"
#include "kernel/procfs/procfs.h"
#include "mm/alloc/slab.h"
#include "mm/alloc/zones.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"

enum { SWAP_NAME_WIDTH = 39, SHORT_NUMBER = 10000000 };

struct slab_pages {
    uint32_t all, empty;
};

static struct slab_pages count_slabs(void)
{
    struct slab_pages pages = {0};
    list_for_each(cache, &slab_caches, struct slab_cache, link) {
        pages.all += cache->slabs;
        pages.empty += list_length(&cache->empty);
    }
    return pages;
}

static uint32_t kernel_stack_pages(void)
{
    return list_length(&processes) * (KERNEL_STACK_SIZE / PAGE_SIZE);
}

/* There is no pool of huge pages. Each is taken when it is wanted, which Linux calls surplus. */
static void print_huge_pages(struct text *out)
{
    uint32_t count = frames_in[FRAME_HUGE] / TABLE_ENTRIES;
    text_print(out, "HugePages_Total:   %5u\nHugePages_Free:    %5u\n", count, 0);
    text_print(out, "HugePages_Rsvd:    %5u\nHugePages_Surp:    %5u\n", 0, count);
    print_size(out, "Hugepagesize:", TABLE_ENTRIES);
    print_size(out, "Hugetlb:", frames_in[FRAME_HUGE]);
}

void print_meminfo(struct text *out, struct cursor *at)
{
    struct frame_counts counts = count_frames();
    struct slab_pages slabs = count_slabs();
    uint32_t active = frames_in[FRAME_ACTIVE] + frames_in[FRAME_STRANDED];
    uint32_t unevictable = frames_in[FRAME_LOCKED] + frames_in[FRAME_UNWRITABLE];
    print_size(out, "MemTotal:", ram_usable());
    print_size(out, "MemFree:", frames_free());
    print_size(out, "MemAvailable:", frames_available());
    print_size(out, "Buffers:", 0);
    print_size(out, "Cached:", counts.cached);
    print_size(out, "SwapCached:", counts.swap_cached);
    print_size(out, "Active:", active);
    print_size(out,
               "Inactive:", frames_of_user_data - active - unevictable - frames_in[FRAME_HUGE]);
    print_size(out, "Unevictable:", unevictable);
    print_size(out, "Mlocked:", frames_in[FRAME_LOCKED]);
    print_size(out, "SwapTotal:", swap_usable());
    print_size(out, "SwapFree:", slots_free);
    print_size(out, "Dirty:", counts.dirty);
    print_size(out, "Writeback:", counts.being_written);
    print_size(out, "AnonPages:", counts.anonymous);
    print_size(out, "Mapped:", counts.mapped);
    print_size(out, "Shmem:", shared_memory_resident());
    print_size(out, "Slab:", slabs.all);
    print_size(out, "SReclaimable:", slabs.empty);
    print_size(out, "SUnreclaim:", slabs.all - slabs.empty);
    print_size(out, "KernelStack:", kernel_stack_pages());
    print_size(out, "PageTables:", page_table_pages());
    text_print(out, "HardwareCorrupted: %5u kB\n", kib_in(frames_in[FRAME_BAD]));
    print_huge_pages(out);
}

static void print_count(struct text *out, const char *name, uint32_t count)
{
    text_print(out, "%s %u\n", name, count);
}

void print_vmstat(struct text *out, struct cursor *at)
{
    struct frame_counts counts = count_frames();
    print_count(out, "nr_free_pages", frames_free());
    print_count(out, "nr_mlock", frames_in[FRAME_LOCKED]);
    print_count(out, "nr_anon_pages", counts.anonymous);
    print_count(out, "nr_mapped", counts.mapped);
    print_count(out, "nr_dirty", counts.dirty);
    print_count(out, "nr_writeback", counts.being_written);
    print_count(out, "nr_shmem", shared_memory_resident());
    print_count(out, "nr_page_table_pages", page_table_pages());
    print_count(out, "nr_swapcached", counts.swap_cached);
    print_count(out, "pgpgin", counters.disk_sectors_read / (KIB / SECTOR_SIZE));
    print_count(out, "pgpgout", counters.disk_sectors_written / (KIB / SECTOR_SIZE));
    print_count(out, "pswpin", counters.swap_pages_in);
    print_count(out, "pswpout", counters.swap_pages_out);
    print_count(out, "allocstall_normal", counters.direct_reclaims);
    print_count(out, "pgfault", counters.faults_minor + counters.faults_major);
    print_count(out, "pgmajfault", counters.faults_major);
    print_count(out, "pgsteal_anon", counters.evictions - counters.evictions_file);
    print_count(out, "pgsteal_file", counters.evictions_file);
    print_count(out, "pageoutrun", counters.daemon_wakeups);
    print_count(out, "oom_kill", counters.oom_kills);
    print_count(out, "pgmigrate_success", counters.frames_moved);
    print_count(out, "htlb_buddy_alloc_success", counters.huge_pages);
}

static void print_two_tabs_wide(struct text *out, uint32_t number)
{
    text_print(out, "%u\t%s", number, number < SHORT_NUMBER ? "\t" : "");
}

void print_swaps(struct text *out, struct cursor *at)
{
    text_print(out, "Filename\t\t\t\tType\t\tSize\t\tUsed\t\tPriority\n");
    if (!swap_device)
        return;
    if (options.swap == SWAP_FILE)
        text_print(out, "%-*s file\t\t", SWAP_NAME_WIDTH, options.swap_file);
    else
        text_print(out, "/dev/%-*s partition\t", SWAP_NAME_WIDTH - (int)(sizeof "/dev/" - 1),
                   swap_device->name);
    print_two_tabs_wide(out, kib_in(swap_usable()));
    print_two_tabs_wide(out, kib_in(swap_used()));
    text_print(out, "0\n");
}

/* Linux too has a zone that the kernel's own frames keep out of, and calls it Movable. */
void print_buddyinfo(struct text *out, struct cursor *at)
{
    static const char *const names[ZONES] = {[ZONE_LOW] = "Normal", [ZONE_HIGH] = "Movable"};
    for (unsigned zone = 0; zone < ZONES; zone++) {
        text_print(out, "Node 0, zone %8s ", names[zone]);
        for (unsigned order = 0; order <= HUGE_ORDER; order++)
            text_print(out, "%6u ", zones[zone].free_blocks[order]);
        text_print(out, "\n");
    }
}

static void print_cache(struct text *out, const struct slab_cache *cache)
{
    text_print(out, "%-17s %6u %6u %6u %4u %4u", cache->name, cache->objects_in_use,
               cache->slabs * cache->objects_per_slab, cache->object_size, cache->objects_per_slab,
               1);
    text_print(out, " : tunables %4u %4u %4u : slabdata %6u %6u %6u\n", 0, 0, 0,
               cache->slabs - list_length(&cache->empty), cache->slabs, 0);
}

/* A record is a cache. The list only ever grows at its end, so a place in it stays good. */
void print_slabinfo(struct text *out, struct cursor *at)
{
    if (at->next == 0)
        text_print(out, "slabinfo - version: 2.1\n"
                        "# name            <active_objs> <num_objs> <objsize> <objperslab> "
                        "<pagesperslab> : tunables <limit> <batchcount> <sharedfactor> : slabdata "
                        "<active_slabs> <num_slabs> <sharedavail>\n");
    uint32_t place = 0;
    list_for_each(cache, &slab_caches, struct slab_cache, link)
        if (place++ == at->next)
            print_cache(out, cache);
    at->has_more = ++at->next < place;
}
