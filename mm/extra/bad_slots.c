/*
 * Hears of each page that has gone to or from swap. A read that fails, or whose checksum is wrong,
 * is tried again; a slot's marks count its failures in a row. A page whose write fails gets another
 * slot.
 */
#include "mm/extra/bad_slots.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/options.h"
#include "mm/alloc/slab.h"
#include "mm/cache.h"
#include "mm/extra/state.h"
#include "mm/swap_slot.h"

enum { MOST_ATTEMPTS = 3 };

/* In page_checksum.asm. */
uint32_t page_checksum(const void *page);

static uint32_t *checksums; /* Of what was last written to each slot; NULL if none are kept. */

void checksums_start(void)
{
    if (!options.checksums || !slot_count)
        return;
    checksums = kmalloc(slot_count * sizeof *checksums);
    if (!checksums)
        log("swap: there is no memory for checksums, so pages will not be checked");
}

void checksums_stop(void)
{
    kfree(checksums);
    checksums = NULL;
}

void checksum_note(uint32_t slot, const void *page)
{
    if (checksums)
        checksums[slot] = page_checksum(page);
}

bool checksum_is_right(uint32_t slot, const void *page)
{
    if (!checksums || page_checksum(page) == checksums[slot])
        return true;
    counters.checksum_errors++;
    return false;
}

static int check_read(struct frame *frame, int error)
{
    if (!error && !checksum_is_right(frame->slot, frame_address(frame)))
        error = -EILSEQ;
    struct slot *slot = &slots[frame->slot];
    slot->marks = error ? slot->marks + 1 : 0;
    return error && slot->marks < MOST_ATTEMPTS ? -EAGAIN : error;
}

/* Slots have no reverse map, so finding the PTEs that name one takes a search. */
static void repoint_entries(uint32_t old_slot, uint32_t new_slot)
{
    for_each_space(space) {
        for_each_pte(page, space, 0, USER_END) {
            if (!slots[old_slot].references)
                return;
            pte_t pte = pte_read(space, page);
            if (pte_is_swapped(pte) && pte_slot(pte) == old_slot) {
                slot_hold(new_slot);
                pte_write(space, page, pte_for_slot(new_slot));
                slot_release(old_slot);
            }
        }
    }
}

static void move_to_good_slot(struct frame *frame)
{
    uint32_t old_slot = frame->slot, new_slot = slot_find_free();
    if (!new_slot)
        return;
    cache_remove(frame);
    swap_cache_add(frame, new_slot);
    repoint_entries(old_slot, new_slot);
}

/* A page that was changed during its write gets a wrong checksum, but will be written again. */
int extra_transfer_ended(struct frame *frame, int error)
{
    if (frame->reading)
        return check_read(frame, error);
    slots[frame->slot].marks = 0;
    if (error)
        move_to_good_slot(frame);
    else
        checksum_note(frame->slot, frame_address(frame));
    return error;
}
