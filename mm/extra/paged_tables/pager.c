/*
 * When page tables go, and when they come back. While memory is short a kernel thread sweeps the
 * directories like Clock, with the accessed bit that the MMU sets in each directory entry.
 */
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/daemon.h"
#include "mm/evict.h"
#include "mm/extra/paged_tables/transfer.h"
#include "mm/extra/state.h"
#include "mm/shortage.h"
#include "mm/swap_slot.h"

/* A sweep is due when this share of memory has changed hands. It leaves a share of swap to pages.
 */
enum { TURNOVER_SHARE = 16, SWAP_SHARE = 8 };

/* With fewer frames than this to spare, whoever needs one more table first sends one away. */
enum { ELBOW_ROOM = 64 };

static struct wait_queue pager_queue = WAIT_QUEUE_EMPTY(pager_queue);
static bool has_work;

/* Shared memory has tables too, but no MMU walks them, and they stay. */
bool tables_are_paged(const struct space *space)
{
    return table_buffer && space->owner;
}

static bool gets_second_chance(const struct space *space, vaddr_t address)
{
    pte_t *entry = directory_entry(space->directory, address);
    if (!(*entry & PTE_ACCESSED))
        return false;
    *entry &= ~PTE_ACCESSED;
    tlb_flush_later(space);
    return true;
}

/* False if the sweep cannot go on, because the space has gone or swap is failing. */
static bool sweep_space(struct space *space)
{
    uint32_t key = space->key;
    for (vaddr_t at = 0; at < USER_END; at = next_table(at)) {
        if (!table_may_go(space, at, AT_LEISURE) || gets_second_chance(space, at))
            continue;
        if (slots_free < slot_count / SWAP_SHARE)
            return false;
        if (table_write(space, at, AT_LEISURE) == -EIO || !space_with_key(key))
            return false;
    }
    return true;
}

static void pager(void)
{
    for (;;) {
        while (!has_work)
            sleep_interruptibly(&pager_queue);
        has_work = false;
        recount_slots();
        for_each_space(space)
            if (!sweep_space(space))
                break;
    }
}

void wake_pager(void)
{
    has_work = true;
    wake_all(&pager_queue);
}

void paged_tables_note_shortage(void)
{
    static uint32_t at_last_sweep;
    uint32_t turnover = counters.evictions + counters.page_tables_made + counters.tables_in;
    if (table_buffer && turnover - at_last_sweep > frames_user_limit() / TURNOVER_SHARE) {
        at_last_sweep = turnover;
        wake_pager();
    }
}

/* True if one went, or if things changed so that it is worth looking again. */
static bool write_any_table(void)
{
    for_each_space(space) {
        for (vaddr_t at = 0; space->page_tables && at < USER_END; at = next_table(at)) {
            if (table_may_go(space, at, URGENT)) {
                int error = table_write(space, at, URGENT);
                return !error || error == -EAGAIN;
            }
        }
    }
    return false;
}

void make_room_for_a_table(void)
{
    if (!kernel_may_grow(ELBOW_ROOM))
        write_any_table();
}

static bool tables_fill_the_kernel(void)
{
    uint32_t tables = 0;
    for_each_space(space)
        if (space->owner)
            tables += space->page_tables;
    return tables > frames_in[FRAME_KERNEL] / 3;
}

bool paged_tables_shrink(void)
{
    while (table_buffer && slots_free && !is_being_killed(current)) {
        if (write_any_table())
            return true;
        if (!tables_fill_the_kernel())
            return false;
        uint32_t before = counters.evictions + counters.swap_pages_out;
        evict_pages(high_watermark);
        daemon_flush();
        if (counters.evictions + counters.swap_pages_out == before)
            return write_any_table();
    }
    return false;
}

void paged_tables_page_out(struct space *space, vaddr_t start, vaddr_t end)
{
    for (vaddr_t at = start; at < end && !is_being_killed(current); at = next_table(at))
        if (table_may_go(space, at, URGENT))
            table_write(space, at, URGENT);
}

void paged_tables_prepage(struct space *space, bool everything)
{
    for (vaddr_t at = 0; space->tables_on_disk && at < USER_END; at = next_table(at)) {
        bool is_wanted = everything || *directory_entry(space->directory, at) & PTE_HISTORY;
        if (is_wanted && kernel_may_grow(ELBOW_ROOM) && reclaim_kernel_reserve())
            extra_fetch_table(space, at);
    }
}

static enum fault_result fetch_for_fault(struct space *space, vaddr_t page)
{
    TRACE_TEXT(step, "fetch its page table from swap", page_number(page), 0);
    extra_fetch_table(space, page);
    space->extras->tables.awaited = next_table(page);
    space->extras->tables.disk_waits = current->disk_waits;
    return FAULT_RETRY;
}

enum fault_result paged_tables_fault(struct region *region, vaddr_t page, enum access access,
                                     enum fault_result (*next)(struct region *, vaddr_t,
                                                               enum access))
{
    struct space *space = region->space;
    struct table_notes *notes = &space->extras->tables;
    if (!*directory_entry(space->directory, page))
        make_room_for_a_table();
    if (slot_of_table(space, page))
        return fetch_for_fault(space, page);
    if (notes->one_is_lost)
        return FAULT_DISK_ERROR;

    enum fault_result result = next(region, page, access);
    if (notes->awaited && result != FAULT_RETRY && result != FAULT_NO_MEMORY) {
        if (current->disk_waits != notes->disk_waits)
            counters.faults_two_reads++;
        notes->awaited = 0;
    }
    return result;
}

vaddr_t extra_fetch_next(struct space *space, vaddr_t start, vaddr_t end)
{
    for (; start < end; start = next_table(start)) {
        extra_fetch_table(space, start);
        vaddr_t stop = MIN(next_table(start), end), page = pte_find_next(space, start, stop);
        if (page < stop)
            return page;
    }
    return end;
}

bool extra_keep_tables(struct space *space, vaddr_t start, vaddr_t end)
{
    space->extras->tables.must_all_stay = true;
    for (vaddr_t at = start; space->tables_on_disk && at < end; at = next_table(at)) {
        if (slot_of_table(space, at) && !reclaim_for_kernel(1))
            return false;
        extra_fetch_table(space, at);
    }
    return true;
}

void extra_let_tables_go(struct space *space)
{
    space->extras->tables.must_all_stay = false;
}

void paged_tables_start_thread(void)
{
    if (options.paged_tables)
        kernel_thread_start("table pager", pager);
}

void paged_tables_start(void)
{
    if (!options.paged_tables || !slot_count)
        return;
    table_buffer = recount_start() ? kernel_page_alloc() : NULL;
    if (!table_buffer)
        log("there is no memory for paging page tables, so they will stay in RAM");
}

void paged_tables_stop(void)
{
    recount_slots();
    if (table_buffer)
        kernel_page_free(table_buffer);
    table_buffer = NULL;
    recount_stop();
}
