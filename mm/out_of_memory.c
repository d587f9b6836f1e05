/* Finds what has run out and who holds the most of it, and says so. */
#include "mm/out_of_memory.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/trace.h"
#include "mm/extra.h"
#include "mm/file_io.h"
#include "mm/map.h"
#include "mm/swap_slot.h"

static bool too_few_are_pageable(void)
{
    return frames_pageable() < KERNEL_RESERVE + FEWEST_FRAMES;
}

bool ram_is_unpageable(void)
{
    uint32_t stuck = frames_wired + frames_in[FRAME_UNWRITABLE];
    return too_few_are_pageable() || frames_user_limit() < stuck + FEWEST_FRAMES / 2;
}

/* The page of zeros and the pages of files cost a process nothing but their bookkeeping. */
static struct holding holding_of(const struct process *process)
{
    const struct space *space = process->space;
    struct holding held = extra_holding(space);
    uint32_t bytes = space->region_count * sizeof(struct region);
    for_each_pte(page, space, 0, USER_END) {
        pte_t pte = pte_read(space, page);
        if (pte_is_swapped(pte)) {
            if (slots[pte_slot(pte)].is_bad && slots[pte_slot(pte)].is_cached)
                held.unpageable++; /* Its write failed, so it is still in RAM. */
            else
                held.pageable++;
        } else if (pte_frame(pte) != zero_frame) {
            bytes += sizeof(struct rmap_entry);
            if (!(pte & PTE_BORROWED) && pte_frame(pte)->state != FRAME_LOCKED)
                held.pageable++;
        }
    }
    held.unpageable +=
        DIRECTORY_PAGES + space->page_tables + bytes / PAGE_SIZE + process_kernel_pages(process);
    return held;
}

static bool swap_is_to_blame(void)
{
    return !slots_free && !too_few_are_pageable();
}

static const char *describe_shortage(void)
{
    if (swap_is_to_blame())
        return slot_count ? "RAM is full and so is swap" : "RAM is full and there is no swap";
    if (too_few_are_pageable() && frames_in[FRAME_KERNEL] > frames_wired)
        return "RAM is full of the kernel's tables";
    return "RAM is full of pages that cannot be evicted";
}

void kill_for_memory(struct process *victim, const char *shortage, const char *why, uint32_t pages)
{
    log("%s[%u] killed: out of memory (%s); %s %u pages", victim->name, victim->pid, shortage, why,
        pages);
    TRACE(oom_kill, victim->pid, pages);
    counters.oom_kills++;
    signal_send(victim, SIGKILL);
}

static bool memory_is_on_its_way(void)
{
    for_each_space(space)
        if (space->is_dying || (space->owner && is_being_killed(space->owner)))
            return true;
    return false;
}

bool out_of_memory(void)
{
    if (memory_is_on_its_way())
        return false;
    struct process *victim = NULL;
    uint32_t most = 0;
    for_each_process(process) {
        if (!process->space || process->state == PROCESS_NEW)
            continue;
        struct holding held = holding_of(process);
        uint32_t pages = held.unpageable + (swap_is_to_blame() ? held.pageable : 0);
        if (pages > most) {
            victim = process;
            most = pages;
        }
    }
    /* No process's death would free the pages that a file's disk refuses, so they compete too. */
    if (file_drop_unwritable_pages(MIN(most, frames_user_limit() / 4)))
        return true;
    if (!victim)
        panic("out of memory, with no process to kill");
    kill_for_memory(victim, describe_shortage(), "it held the most,", most);
    return false;
}
