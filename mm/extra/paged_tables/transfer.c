/*
 * A table stays in place while a copy is written, and goes only if it is still the same afterwards.
 * So a table is either wholly in memory or wholly on the disk, and can be used during its write.
 */
#include "mm/extra/paged_tables/transfer.h"
#include "drivers/block.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/cpu/page_ops.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "kernel/trace_state.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/cache.h"
#include "mm/extra/bad_slots.h"
#include "mm/extra/state.h"
#include "mm/map.h"
#include "mm/shortage.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"

enum { MOST_ATTEMPTS = 3 };

pte_t *table_buffer;
uint32_t references_from_disk;

static struct wait_queue turn = WAIT_QUEUE_EMPTY(turn);
static bool is_taken;

void take_turn(void)
{
    yield_if_due(); /* Whoever was woken at the end of our last turn goes first. */
    while (is_taken)
        sleep_on(&turn);
    is_taken = true;
}

void end_turn(void)
{
    is_taken = false;
    wake_all(&turn);
}

struct space *space_with_key(uint32_t key)
{
    for_each_space(space)
        if (space->key == key)
            return space;
    return NULL;
}

uint32_t slot_of_table(const struct space *space, vaddr_t address)
{
    pte_t entry = *directory_entry(space->directory, address);
    return !pte_is_present(entry) && entry & PDE_ON_DISK ? pte_slot(entry) : 0;
}

/* A page whose write fails gets another slot, and then every entry that names it must be at hand.
 */
static bool entry_may_go(const struct space *space, vaddr_t page, pte_t pte, enum urgency urgency)
{
    if (pte_has_frame(pte))
        return pte_frame(pte) == zero_frame && !extra_is_locked(region_find(space, page));
    const struct frame *copy = swap_cache_find(pte_slot(pte));
    if (!copy)
        return true;
    return !copy->pins && !frame_needs_write(copy) && (copy->mappings || urgency == URGENT);
}

/* Fork fills a child's tables from the lowest up, so it may still be working on the highest. */
static bool is_being_filled(const struct space *space, vaddr_t end)
{
    return space->owner->state == PROCESS_NEW && pte_find_next(space, end, USER_END) == USER_END;
}

bool table_may_go(const struct space *space, vaddr_t address, enum urgency urgency)
{
    const pte_t *table = table_for(space->directory, address);
    if (!table || !tables_are_paged(space) || space->is_dying || space->extras->is_watched)
        return false;
    vaddr_t end = next_table(address);
    if (space->extras->tables.must_all_stay || space->extras->tables.awaited == end)
        return false;
    for_each_pte(page, space, end - HUGE_PAGE_SIZE, end)
        if (!entry_may_go(space, page, table[table_index(page)], urgency))
            return false;
    return !is_being_filled(space, end);
}

static int transfer(uint32_t slot, pte_t *table, bool write)
{
    void *pages[] = {table};
    TRACE(io_start, write, slot, 1);
    int error = block_transfer(swap_device, swap_sector(slot), SECTORS_PER_PAGE, pages, write);
    TRACE(io_end, write, slot, 1, -error);
    return error;
}

/* A table that cannot be written is still in memory, so only the slot is lost. */
static int write_to(uint32_t slot)
{
    counters.swap_writes++;
    counters.swap_pages_out++;
    checksum_note(slot, table_buffer);
    int error = transfer(slot, table_buffer, true);
    if (error) {
        counters.swap_write_errors++;
        log("swap: write error at slot %u; retiring it and keeping its page table", slot);
        slot_retire(slot);
    }
    return error;
}

static void hold_from_disk(uint32_t slot)
{
    slot_hold(slot);
    references_from_disk++;
}

static void release_from_disk(uint32_t slot)
{
    slot_release(slot);
    references_from_disk--;
}

static void take_out(struct space *space, vaddr_t start, uint32_t slot)
{
    struct frame *frame = frame_at(table_for(space->directory, start));
    pte_t history = 0;
    for (uint32_t i = 0; i < TABLE_ENTRIES; i++)
        history |= table_buffer[i] & PTE_HISTORY;
    *directory_entry(space->directory, start) = slot << PAGE_SHIFT | PDE_ON_DISK | history;
    tlb_flush_later(space);
    hold_from_disk(slot);
    references_from_disk += frame->entries_in_use;
    space->extras->tables.entries_on_disk += frame->entries_in_use;
    space->page_tables--;
    space->tables_on_disk++;
    TRACE_STATE(trace_walk(space, start));
    TRACE(table_out, space->pid, page_number(start), slot, frame_number(frame));
    counters.tables_out++;
    frame->entries_in_use = 0;
    frame_free(frame);
}

/* An empty entry will lead to the page of zeros again, so those are not worth a write. */
static void forget_zero_pages(struct space *space, vaddr_t start)
{
    for_each_pte(page, space, start, next_table(start))
        if (pte_has_frame(pte_read(space, page)))
            page_unmap(space, page);
}

static int try_to_write(uint32_t key, vaddr_t start, enum urgency urgency)
{
    struct space *space = space_with_key(key);
    if (!space || !table_may_go(space, start, urgency))
        return -EAGAIN;
    forget_zero_pages(space, start);
    if (!table_for(space->directory, start))
        return 0;
    uint32_t slot = slot_find_free();
    if (!slot)
        return -ENOSPC;

    hold_from_disk(slot);
    page_copy(table_buffer, table_for(space->directory, start));
    int error = write_to(slot);
    space = space_with_key(key);
    bool is_unchanged = space && table_may_go(space, start, urgency) &&
                        memcmp(table_for(space->directory, start), table_buffer, PAGE_SIZE) == 0;
    if (!error && is_unchanged)
        take_out(space, start, slot);
    release_from_disk(slot);
    return error || is_unchanged ? error : -EAGAIN;
}

int table_write(struct space *space, vaddr_t address, enum urgency urgency)
{
    uint32_t key = space->key;
    int error = -EIO;
    take_turn();
    for (int attempt = 0; attempt < MOST_ATTEMPTS && error == -EIO; attempt++)
        error = try_to_write(key, ROUND_DOWN(address, HUGE_PAGE_SIZE), urgency);
    end_turn();
    return error;
}

/* Even with no checksums, a damaged table must not give a program somebody else's frames. */
static bool names_only_slots_in_use(const pte_t *table)
{
    for (uint32_t i = 0; i < TABLE_ENTRIES; i++) {
        uint32_t slot = pte_slot(table[i]);
        if (table[i] && ((table[i] & ~PTE_HISTORY) != pte_for_slot(slot) || slot >= slot_count ||
                         !slots[slot].references))
            return false;
    }
    return true;
}

bool table_read(uint32_t slot, pte_t *table)
{
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        counters.swap_reads++;
        counters.swap_pages_in++;
        if (!transfer(slot, table, false) && checksum_is_right(slot, table) &&
            names_only_slots_in_use(table))
            return true;
        counters.swap_read_errors++;
    }
    return false;
}

static void forget_slot(struct space *space, vaddr_t start, pte_t new_entry)
{
    release_from_disk(slot_of_table(space, start));
    *directory_entry(space->directory, start) = new_entry;
    TRACE_STATE(trace_walk(space, start));
    space->tables_on_disk--;
}

static void put_back(struct space *space, vaddr_t start, pte_t *table)
{
    struct frame *frame = frame_at(table);
    for (uint32_t i = 0; i < TABLE_ENTRIES; i++)
        if (table[i])
            frame->entries_in_use++;
    references_from_disk -= frame->entries_in_use;
    space->extras->tables.entries_on_disk -= frame->entries_in_use;
    space->page_tables++;
    TRACE(table_in, space->pid, page_number(start), slot_of_table(space, start),
          frame_number(frame));
    counters.tables_in++;
    forget_slot(space, start,
                pte_for(frame) | PTE_PRESENT | PTE_WRITABLE | PTE_USER | PTE_ACCESSED);
}

/* A child that is being forked has not yet been given the table's entries, and never will be. */
static void give_up(struct space *space, vaddr_t start)
{
    forget_slot(space, start, 0);
    space->extras->tables.one_is_lost = true;
    for_each_space(other)
        if (other->owner && other->owner->state == PROCESS_NEW &&
            other->owner->parent == space->owner)
            other->extras->tables.one_is_lost = true;
    counters.tables_lost++;
    recount_is_owed = true;
    wake_pager();
}

/* False if the page is not needed after all. It is NULL if there was none to be had. */
static bool fetch_into(pte_t *page, struct space *space, vaddr_t start)
{
    uint32_t slot = slot_of_table(space, start);
    if (!slot)
        return false;
    if (!page) { /* A process that is ending needs its table only to free the slots. */
        if (space->is_dying || is_being_killed(space->owner))
            give_up(space, start);
        return false;
    }
    current->disk_waits++;
    if (table_read(slot, page)) {
        put_back(space, start, page);
        return true;
    }
    log("swap: slot %u is lost, and with it the page table of process %u for %#010x", slot,
        space->pid, start);
    slot_retire(slot);
    give_up(space, start);
    return false;
}

/* Others may be waiting for a dying process's memory, so it must not wait for theirs. */
void extra_fetch_table(struct space *space, vaddr_t address)
{
    if (!slot_of_table(space, address))
        return;
    uint32_t key = space->key;
    bool may_wait = !space->is_dying;
    if (may_wait)
        make_room_for_a_table();
    pte_t *page = kernel_page_alloc();
    for (; !page && may_wait && !is_being_killed(current); page = kernel_page_alloc())
        wait_for_memory();

    take_turn();
    space = space_with_key(key);
    bool is_used = space && fetch_into(page, space, ROUND_DOWN(address, HUGE_PAGE_SIZE));
    end_turn();
    if (page && !is_used)
        kernel_page_free(page);
}
