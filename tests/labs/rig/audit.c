/*
 * The option `audit` for a lab on the core profile, which lacks mm/extra/audit.c. At each exit it
 * recounts from the page tables what the labs' code must keep true. A kernel that has an audit of
 * its own, as the first release's has, is left to that.
 */
#include "kernel/options.h"

#if __has_include("mm/extra.h")
#include "kernel/proc/process.h"
#include "mm/cache.h"
#include "mm/map.h"
#include "mm/swap_slot.h"

#define REQUIRE(condition, ...) ((condition) ? (void)0 : panic("audit: " __VA_ARGS__))

__attribute__((weak)) void audit_if_enabled(void);

static bool lists(const struct frame *frame, const struct space *space, vaddr_t page)
{
    for_each_mapping(mapping, frame)
        if (mapping->space == space && mapping->page == page)
            return true;
    return false;
}

static const char *fault_in_entry(const struct space *space, vaddr_t page, pte_t pte)
{
    const struct region *region = region_find(space, page);
    if (!region)
        return "in no region";
    if (!pte_is_present(pte))
        return pte_is_swapped(pte) && pte_slot(pte) && pte_slot(pte) < slot_count
                   ? NULL
                   : "neither present nor the name of a slot";
    if (pte_is_swapped(pte) || page_number(pte) >= frame_count)
        return "present, but not the name of a frame";
    if (pte_has_own_frame(pte) && !lists(pte_frame(pte), space, page))
        return "missing from its frame's reverse map";
    if (pte & PTE_WRITABLE && !frame_is_writable_in(region, pte_frame(pte)))
        return "writable, but shared or read-only";
    return !(pte & PTE_USER) == !region->protection ? NULL : "its user bit is not its region's";
}

/* Also takes one reference from a slot for each entry that names it. */
static void recount_space(const struct space *space)
{
    bool is_half_changed = space->owner && space->owner->is_at_yield_point;
    uint32_t entries = 0, swapped = 0, held = 0;
    for_each_pte(page, space, 0, USER_END) {
        pte_t pte = pte_read(space, page);
        const char *fault = is_half_changed ? NULL : fault_in_entry(space, page, pte);
        REQUIRE(!fault, "process %u, page %#x (entry %#x): %s", space->pid, page, pte, fault);
        entries++;
        if (pte_is_swapped(pte)) {
            swapped++;
            slots[pte_slot(pte)].references--;
        }
    }
    for (vaddr_t address = 0; address < USER_END; address = next_table(address))
        if (table_for(space->directory, address))
            held += frame_at(table_for(space->directory, address))->entries_in_use;
    REQUIRE(swapped == space->swapped && entries - swapped == space->resident &&
                (held == entries || is_half_changed),
            "process %u's counts of pages or page tables are wrong", space->pid);
}

static void recount_entries(void)
{
    for_each_space(space)
        recount_space(space);
    uint32_t free = 0;
    for (uint32_t slot = 0; slot < slot_count; slot++) {
        int16_t error = slots[slot].references;
        REQUIRE(!error, "slot %u's reference count is wrong by %d", slot, error);
        REQUIRE(!slots[slot].is_cached || swap_cache_find(slot), "slot %u has lost its frame",
                slot);
    }
    for_each_space(space)
        for_each_pte(page, space, 0, USER_END)
            if (pte_is_swapped(pte_read(space, page)))
                slots[pte_slot(pte_read(space, page))].references++;
    for (uint32_t slot = 0; slot < slot_count; slot++)
        free += slot_is_free(slot);
    REQUIRE(free == slots_free, "slots_free is %u, and %u slots are free", slots_free, free);
}

static const char *fault_in_frame(const struct frame *frame)
{
    for_each_mapping(mapping, frame) {
        pte_t pte = pte_read(mapping->space, mapping->page);
        if (!pte_is_present(pte) || pte_frame(pte) != frame)
            return "its reverse map lists an entry that does not name it";
    }
    if (frame->state == FRAME_BUSY && !frame->pins)
        return "lost: it was allocated, and then neither mapped nor settled";
    if (frame->state == FRAME_STANDBY && (frame->dirty || frame->pins))
        return "about to be reused, though it is dirty or pinned";
    if (!frame->inode && frame->slot && swap_cache_find(frame->slot) != frame)
        return "it has a slot, but is not in the swap cache";
    return NULL;
}

static void audit(void)
{
    if (!options.audit || audit_if_enabled)
        return;
    recount_entries();
    for_each_frame(frame) {
        const char *fault = frame->state >= FRAME_ACTIVE ? fault_in_frame(frame) : NULL;
        REQUIRE(!fault, "frame %u (%s): %s", frame_number(frame), frame_state_names[frame->state],
                fault);
    }
}

void __real_extra_exit(void);
void __wrap_extra_exit(void)
{
    audit();
    __real_extra_exit();
}

/* The core would refuse the option. */
bool __real_extra_accept_options(void);
bool __wrap_extra_accept_options(void)
{
    bool is_wanted = options.audit;
    options.audit = false;
    bool is_accepted = __real_extra_accept_options();
    options.audit = is_wanted;
    return is_accepted;
}
#endif
