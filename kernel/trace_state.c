/*
 * The MMU sets the accessed and dirty bits and tells nobody. So at certain events the kernel takes
 * a look, sends whatever differs from what it last sent, and then says where it looked:
 *
 *   bits ... entry ... look fault
 *
 * Nothing here changes what it reads, allocates or sleeps. What was last sent is remembered in two
 * small caches; when one forgets, the same thing is merely sent again.
 */
#include "kernel/trace_state.h"
#include "kernel/lib/hash.h"
#include "kernel/proc/process.h"
#include "kernel/walk.h"
#include "mm/cache.h"
#include "mm/rmap.h"
#include "mm/swap_slot.h"

enum {
    NEIGHBOURS = 8,    /* A look reads the entries of this many pages. */
    GROUP = 32,        /* One event has a bit for each of this many frames. */
    FEW_FRAMES = 512,  /* With no more than these mapped, each fault looks at them all. */
    ENTRIES_KEPT = 64, /* The sizes of the caches. */
    GROUPS_KEPT = 256,
    MOST_SLOTS_OWED = 32, /* A slot changes several times in a row, and is sent once. */
};

enum { LAST_LEVEL = PAGING_LEVELS - 1 };

/* Every frame that has ever been mapped is in this range. */
static uint32_t first_mapped = UINT32_MAX, end_mapped;

/* For the events that do not say which frame or address they are about. */
static uint32_t latest_frame;
static vaddr_t latest_address;

static uint32_t slots_owed[MOST_SLOTS_OWED], slots_owed_count;

static void send_layout(void)
{
    for (uint32_t level = 0; level < PAGING_LEVELS; level++)
        TRACE_TEXT(level, paging_levels[level].name, level, paging_levels[level].shift,
                   paging_levels[level].entries, sizeof(pte_t));
    TRACE(swap_area, slot_count);
}

static const char *meaning_of(pte_t entry, uint32_t level)
{
    if (!entry)
        return "empty";
    if (level == LAST_LEVEL)
        return pte_is_present(entry) ? "page" : pte_is_swapped(entry) ? "swapped" : "hidden";
    if (entry & PDE_HUGE)
        return pte_is_present(entry) ? "large page" : "reserved";
    return pte_is_present(entry) ? "table" : "swapped table";
}

/* An event's numbers have 32 bits, so an entry travels in two halves. */
#define ENTRY_FIELDS(space, address, level, entry)                                                 \
    (space)->pid, cr3_of(space), page_number(address), level, (uint32_t)(entry),                   \
        (uint64_t)(entry) >> 32, page_number(entry)

static uint32_t cr3_of(const struct space *space)
{
    return virtual_to_physical(space->directory);
}

/* Whether this is not what was last sent for the entry. From now on, it is. */
static bool entry_is_news(const struct space *space, vaddr_t address, uint32_t level, pte_t entry)
{
    static struct sent_entry {
        uint32_t key;
        pte_t entry;
    } cache[ENTRIES_KEPT];
    uint32_t key = space->key + scatter(level) + (address >> paging_levels[level].shift);
    struct sent_entry *sent = &cache[key % ENTRIES_KEPT];
    bool is_news = sent->key != key || sent->entry != entry;
    *sent = (struct sent_entry){key, entry};
    return is_news;
}

void trace_walk(const struct space *space, vaddr_t address)
{
    if (space->is_dying)
        return;
    struct walk_step steps[PAGING_LEVELS];
    uint32_t depth = walk_levels(space, address, steps);
    for (uint32_t level = 0; level < depth; level++) {
        pte_t entry = steps[level].entry;
        if (entry_is_news(space, address, level, entry))
            TRACE_TEXT(entry, meaning_of(entry, level), ENTRY_FIELDS(space, address, level, entry));
    }
}

/* R and M as a policy would be told them. Its functions are not called: a lab may lack them. */
static void send_bits(uint32_t group)
{
    static struct sent_bits {
        uint32_t group_after; /* Its number plus one, so that zeros match no group. */
        uint32_t referenced, modified;
    } cache[GROUPS_KEPT];
    uint32_t first = group * GROUP, referenced = 0, modified = 0;
    bool any_is_mapped = false;
    for (uint32_t i = 0; i < GROUP && first + i < frame_count; i++) {
        const struct frame *frame = &frames[first + i];
        if (!frame->mappings)
            continue;
        any_is_mapped = true;
        pte_t bits = frame->referenced ? PTE_ACCESSED : 0;
        for_each_mapping(mapping, frame)
            bits |= pte_read(mapping->space, mapping->page);
        referenced |= bits & PTE_ACCESSED ? 1U << i : 0;
        modified |= bits & PTE_DIRTY ? 1U << i : 0;
    }
    if (!any_is_mapped)
        return;

    struct sent_bits *sent = &cache[group % GROUPS_KEPT];
    if (sent->group_after != group + 1 || sent->referenced != referenced ||
        sent->modified != modified)
        TRACE(bits, first, referenced, modified);
    *sent = (struct sent_bits){group + 1, referenced, modified};
}

/* Looks at the frames from `first` to `end`; and unless `space` is NULL, around an address. */
static void look(const struct space *space, vaddr_t address, uint32_t first, uint32_t end)
{
    end = MIN(end, frame_count);
    first = first < end ? ROUND_DOWN(first, GROUP) : end;
    for (uint32_t frame = first; frame < end; frame += GROUP)
        send_bits(frame / GROUP);
    if (!space || space->is_dying) {
        TRACE(look, 0, 0, 0, 0, first, end - first);
        return;
    }
    vaddr_t lowest = ROUND_DOWN(address, NEIGHBOURS * PAGE_SIZE);
    for (uint32_t i = 0; i < NEIGHBOURS; i++)
        trace_walk(space, lowest + i * PAGE_SIZE);
    TRACE(look, space->pid, cr3_of(space), address, NEIGHBOURS, first, end - first);
}

/* Looks at an address and at one frame; or at all the frames, if that is quick. */
static void look_at(const struct space *space, vaddr_t address, uint32_t frame)
{
    if (frames_in[FRAME_ACTIVE] + frames_in[FRAME_LOCKED] + frames_in[FRAME_STRANDED] <= FEW_FRAMES)
        look(space, address, first_mapped, end_mapped);
    else
        look(space, address, frame, frame + 1);
}

static void send_hand(const struct frame *frame)
{
    if (frame->pool && frame->pool->hand)
        TRACE(hand_seen, frame_number(frame_of(frame->pool->hand)));
}

static void send_slots_owed(void)
{
    for (uint32_t i = 0; i < slots_owed_count; i++) {
        uint32_t slot = slots_owed[i];
        const struct frame *copy = swap_cache_find(slot);
        TRACE(slot, slot, slots[slot].references, copy ? frame_number(copy) : 0,
              slots[slot].is_bad);
    }
    slots_owed_count = 0;
}

void trace_slot_changed(uint32_t slot)
{
    if (slot == 0 || slot >= slot_count)
        return;
    for (uint32_t i = 0; i < slots_owed_count; i++)
        if (slots_owed[i] == slot)
            return;
    if (slots_owed_count == MOST_SLOTS_OWED)
        send_slots_owed();
    slots_owed[slots_owed_count++] = slot;
}

/* A space that is being destroyed empties every entry, which one event can say. */
static void send_end_of(const struct space *space)
{
    static uint32_t last_key;
    if (space->key != last_key)
        TRACE(tables_end, space->pid, cr3_of(space));
    last_key = space->key;
}

void trace_entry_written(const char *file, const struct space *space, vaddr_t address, pte_t old)
{
    pte_t pte = pte_read(space, address);
    if (pte_is_swapped(old))
        trace_slot_changed(pte_slot(old));
    if (pte_is_swapped(pte))
        trace_slot_changed(pte_slot(pte));
    if (space->is_dying) {
        send_end_of(space);
        return;
    }

    bool keeps_frame = pte_has_own_frame(pte) && pte_frame(pte) == pte_frame(old);
    if (keeps_frame && old & ~pte & (PTE_ACCESSED | PTE_DIRTY)) {
        look(NULL, 0, page_number(pte), page_number(pte) + 1);
        send_hand(pte_frame(pte));
    }
    entry_is_news(space, address, LAST_LEVEL, pte); /* It goes below, whether it is or not. */
    trace_walk(space, address);
    uint32_t numbers[] = {ENTRY_FIELDS(space, address, LAST_LEVEL, pte), page_offset(old ^ pte)};
    trace_emit(EVENT_entry_write, file, meaning_of(pte, LAST_LEVEL), numbers);
}

static void before_reference_end(void)
{
    look_at(current->space, latest_address, latest_frame);
    pte_t pte = pte_read(current->space, latest_address);
    if (pte_has_own_frame(pte))
        send_hand(pte_frame(pte));
}

static void before_eviction(const struct frame *victim)
{
    look_at(victim->mappings->space, victim->mappings->page, frame_number(victim));
    send_hand(victim);
}

/* A slot that failed may be retired; and a page table's comes and goes with no frame to tell. */
static void note_transfer(uint32_t first, uint32_t count, bool has_failed)
{
    for (uint32_t slot = first; slot < first + count; slot++)
        if (has_failed || !slots[slot].is_cached)
            trace_slot_changed(slot);
}

/* The positions in `numbers` are those of the fields in events.def. */
void trace_state_before(enum event event, const uint32_t *numbers)
{
    switch (event) {
    case EVENT_memory:
        send_layout();
        break;
    case EVENT_map:
        latest_frame = numbers[2];
        first_mapped = MIN(first_mapped, latest_frame);
        end_mapped = MAX(end_mapped, latest_frame + 1);
        break;
    case EVENT_fault:
        latest_address = numbers[0];
        look_at(current->space, latest_address, latest_frame);
        break;
    case EVENT_step:
        latest_address = numbers[0] << PAGE_SHIFT;
        break;
    case EVENT_fault_end:
        trace_walk(current->space, latest_address); /* A large page has no entry in a table. */
        send_slots_owed();
        break;
    case EVENT_reference_end:
        before_reference_end();
        break;
    case EVENT_daemon_wake:
        look(NULL, 0, first_mapped, end_mapped);
        break;
    case EVENT_evict:
        before_eviction(&frames[numbers[2]]);
        break;
    case EVENT_io_start:
        note_transfer(numbers[1], numbers[2], false);
        break;
    case EVENT_io_end:
        note_transfer(numbers[1], numbers[2], numbers[3] != 0);
        break;
    case EVENT_unmap:
    case EVENT_switch:
        send_slots_owed();
        break;
    default:
        break;
    }
}
