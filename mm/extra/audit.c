/* Recounts from the page tables what the kernel keeps count of, and compares. */
#include "mm/extra/audit.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/alloc/zones.h"
#include "mm/cache.h"
#include "mm/extra/state.h"
#include "mm/map.h"
#include "mm/pool.h"
#include "mm/swap_slot.h"

#define CHECK(condition, ...) ((condition) ? (void)0 : panic("audit: " __VA_ARGS__))
#define CHECK_PAGE(condition, problem)                                                             \
    CHECK(condition, "process %u, page %#x (entry %#llx): " problem, space->pid, page,             \
          (uint64_t)pte)
#define CHECK_FRAME(condition, problem)                                                            \
    CHECK(condition, "frame %u (%s): " problem, frame_number(frame),                               \
          frame_state_names[frame->state])

enum { MOST_CALLS_SKIPPED = 1000 };

/* mprotect() and mremap() let others run while a region and its entries do not yet agree. */
static bool is_being_changed(const struct space *space)
{
    return space->owner && space->owner->is_at_yield_point;
}

static void check_entry(struct space *space, vaddr_t page, pte_t pte)
{
    const struct region *region = region_find(space, page);
    CHECK_PAGE(region, "in no region");
    if (pte_is_swapped(pte)) {
        CHECK_PAGE(pte_slot(pte) && pte_slot(pte) < slot_count, "no such slot");
        return;
    }
    CHECK_PAGE(pte & (PTE_PRESENT | PTE_HIDDEN) && page_number(pte) < frame_count, "no such frame");
    CHECK_PAGE(!(pte & PTE_HIDDEN) || region->marks & MARK_WATCHED, "hidden, but not watched");
    const struct frame *frame = pte_frame(pte);
    CHECK_PAGE(frame == zero_frame || frame->mappings, "its frame has no reverse map");
    if (is_being_changed(space))
        return;
    CHECK_PAGE(!(pte & PTE_USER) == !region->protection, "its user bit is not its region's");
    CHECK_PAGE((pte & PTE_NO_EXECUTE) == (region_rights(region) & PTE_NO_EXECUTE),
               "its no-execute bit is not its region's");
    bool is_shared_memory = !space->pid; /* Nothing runs there, so its bits protect nothing. */
    CHECK_PAGE(!(pte & PTE_WRITABLE) || is_shared_memory || frame_is_writable_in(region, frame),
               "writable, but shared or read-only");
}

static void check_regions(const struct space *space)
{
    uint32_t count = 0, locked = 0;
    vaddr_t end = 0;
    for_each_region(region, space, 0, USER_END) {
        CHECK(end <= region->start, "process %u has regions that overlap", space->pid);
        end = region->end;
        count++;
        if (region->marks & MARK_LOCKED)
            locked += region_pages(region);
    }
    CHECK(count == space->region_count && locked == space->extras->locked_pages,
          "process %u's counts of regions or locked pages are wrong", space->pid);
}

/* Every level above the page tables must be the kernel's memory, and lead to the kernel's half. */
static void check_directories(const struct space *space)
{
    for (vaddr_t at = 0; at < USER_END; at += USER_END / DIRECTORY_PAGES)
        CHECK(frame_at(directory_entry(space->directory, at))->state == FRAME_KERNEL,
              "process %u's directory for %#x is not in a frame of the kernel's", space->pid, at);
    CHECK(table_for(space->directory, VMALLOC_START) == table_for(kernel_directory, VMALLOC_START),
          "process %u's directory does not lead to the kernel's tables", space->pid);
}

/* Returns how many of its entries should be in the reverse map. */
static uint32_t check_space(struct space *space)
{
    uint32_t resident = 0, swapped = 0, own_frames = 0, tables = 0, counted = 0, on_disk = 0;
    for_each_pte(page, space, 0, USER_END) {
        pte_t pte = pte_read(space, page);
        check_entry(space, page, pte);
        if (pte_has_frame(pte))
            resident++;
        if (pte_is_swapped(pte))
            swapped++;
        if (pte_has_own_frame(pte))
            own_frames++;
    }
    for (vaddr_t at = 0; at < USER_END; at = next_table(at)) {
        if (table_for(space->directory, at)) {
            tables++;
            counted += frame_at(table_for(space->directory, at))->entries_in_use;
        } else if (slot_of_table(space, at)) {
            on_disk++;
            CHECK(slots[slot_of_table(space, at)].references == 1 && region_from(space, at) &&
                      region_from(space, at)->start < next_table(at),
                  "process %u's table for %#x is on the disk with no slot or no region", space->pid,
                  at);
        }
    }
    CHECK(resident == space->resident &&
              swapped + space->extras->tables.entries_on_disk == space->swapped &&
              on_disk == space->tables_on_disk && tables == space->page_tables &&
              (counted == resident + swapped || is_being_changed(space)),
          "process %u's counts of pages or page tables are wrong", space->pid);
    check_regions(space);
    check_directories(space);
    return own_frames;
}

/* Returns the length of its reverse map. */
static uint32_t check_user_frame(const struct frame *frame)
{
    uint32_t mappings = 0;
    for_each_mapping(mapping, frame) {
        pte_t pte = pte_read(mapping->space, mapping->page);
        CHECK_FRAME(pte_has_frame(pte) && pte_frame(pte) == frame, "its reverse map is stale");
        mappings++;
    }
    enum frame_state state = frame->state;
    CHECK_FRAME((state <= FRAME_STRANDED) == (mappings > 0), "its state and its mappings disagree");
    CHECK_FRAME((state == FRAME_ACTIVE) == (frame->pool != NULL),
                "its state and its pool disagree");
    CHECK_FRAME(frame->pins || !(frame->reading || frame->writing), "under I/O, but not pinned");
    CHECK_FRAME(state != FRAME_BUSY || frame->pins, "lost: on no list, and not pinned");
    CHECK_FRAME(state <= FRAME_BUSY || !frame->pins, "pinned, but on a list");
    CHECK_FRAME(state != FRAME_STANDBY || !frame->dirty, "dirty, but about to be reused");
    if (frame->inode)
        CHECK_FRAME(page_cache_find(frame->inode, frame->index) == frame, "not in the page cache");
    else if (frame->slot)
        CHECK_FRAME(swap_cache_find(frame->slot) == frame, "not in the swap cache");
    return mappings;
}

static uint32_t check_frames(void)
{
    uint32_t counts[FRAME_STATES] = {0}, mappings = 0, pooled = 0;
    for_each_frame(frame) {
        counts[frame->state]++;
        if (frame->state >= FRAME_ACTIVE && frame->state != FRAME_HUGE)
            mappings += check_user_frame(frame);
        else if (frame->state == FRAME_FREE)
            CHECK_FRAME(!frame->pins && !frame->mappings && !frame->writing, "freed while in use");
    }
    for (int state = 0; state < FRAME_STATES; state++)
        CHECK(counts[state] == frames_in[state], "%u frames are %s, but the count says %u",
              counts[state], frame_state_names[state], frames_in[state]);
    list_for_each(pool, &pools, struct pool, link)
        pooled += pool->count;
    CHECK(pooled == counts[FRAME_ACTIVE], "the pools do not hold exactly the active frames");
    CHECK(zones[ZONE_LOW].free_units + zones[ZONE_HIGH].free_units == counts[FRAME_FREE],
          "the buddy allocator's count is wrong");
    CHECK(!options.frames || frames_of_user_data <= options.frames, "the frame cap is exceeded");
    return mappings;
}

static void adjust_references(int change)
{
    for_each_space(space)
        for_each_pte(page, space, 0, USER_END)
            if (pte_is_swapped(pte_read(space, page)))
                slots[pte_slot(pte_read(space, page))].references += change;
}

/* Takes away one reference for each PTE, expects only those from the disk, and puts them back. */
static void check_slots(void)
{
    uint32_t free = 0;
    for (uint32_t slot = 0; slot < slot_count; slot++)
        if (slot_is_free(slot))
            free++;
    CHECK(free == slots_free, "%u slots are free, but the count says %u", free, slots_free);
    adjust_references(-1);
    uint32_t left = 0;
    for (uint32_t slot = 0; slot < slot_count; slot++) {
        left += slots[slot].references;
        CHECK(left <= references_from_disk, "slot %u's reference count is wrong by %d", slot,
              (int16_t)slots[slot].references);
        CHECK(!slots[slot].is_cached || swap_cache_find(slot), "slot %u has lost its frame", slot);
    }
    CHECK(left == references_from_disk, "page tables on the disk have lost references to slots");
    adjust_references(+1);
}

void audit_if_enabled(void)
{
    if (!options.audit)
        return;
    uint32_t entries = 0;
    for_each_space(space)
        entries += check_space(space);
    uint32_t mappings = check_frames();
    CHECK(entries == mappings, "%u PTEs name frames, but the reverse map has %u", entries,
          mappings);
    check_slots();
    counters.audits++;
}

void audit_now_and_then(void)
{
    static uint32_t calls, next;
    if (++calls < next)
        return;
    next = calls + MIN(calls / 4, MOST_CALLS_SKIPPED) + 1;
    audit_if_enabled();
}
