/* Figures about memory, in pages. The reports, /proc and sysinfo() all print from these. */
#pragma once

#include "mm/region.h"

/* The whole machine */

uint32_t ram_usable(void); /* Neither reserved nor bad. */
uint32_t swap_usable(void);
uint32_t swap_used(void);
uint32_t shared_memory_resident(void);
uint32_t page_table_pages(void); /* With the directories. */

/* What the frames of user data hold. */
struct frame_counts {
    uint32_t anonymous;   /* Mapped, private, and no file's. */
    uint32_t mapped;      /* Of a file or of shared memory, and mapped by a process. */
    uint32_t cached;      /* Of a file or of shared memory, mapped or not. */
    uint32_t swap_cached; /* They also have a slot. */
    uint32_t dirty;       /* Newer than their file. */
    uint32_t being_written;
};

/* Visits every frame. It lets others run as it goes, so the counts are not of one instant. */
struct frame_counts count_frames(void);

/* One frame that is mapped */

struct frame_users {
    uint32_t processes; /* One that maps it twice counts twice. */
    bool is_dirty;      /* The disk has no copy, or a stale one. */
};

struct frame_users users_of(const struct frame *frame);

/* One process */

/* A page that n entries share is 1/n of a page in each. Such parts are counted in these units. */
enum { PARTS_PER_PAGE = 1 << 20 };

struct page_counts {
    uint32_t anonymous, of_files, of_shared_memory; /* Together, the resident pages. */
    uint32_t zero;                                  /* They map the page of zeros. */
    uint32_t swapped;
    uint32_t referenced, written; /* The bits in this process's own entries. */

    /* Only with COUNT_FULLY. */
    uint32_t shared_clean, shared_dirty, private_clean, private_dirty;
    uint64_t resident_parts, dirty_parts, swapped_parts;
};

static inline uint32_t pages_resident(const struct page_counts *counts)
{
    return counts->anonymous + counts->of_files + counts->of_shared_memory;
}

/* NULL if there is no such process, or it has ended. */
struct space *space_of_process(uint32_t pid);

/* The same, after reading the page table for an address if that is on the disk. Sleeps. */
struct space *space_with_table(uint32_t pid, vaddr_t address);

/*
 * Counts a process's pages between two addresses, huge ones aside. It lets others run as it goes,
 * after which the process and any of its regions may have gone. A page table that is on the disk
 * has only swapped pages, and a plain count passes over it.
 */
enum count_detail { COUNT_PLAINLY, COUNT_FULLY };
struct page_counts count_pages(uint32_t pid, vaddr_t start, vaddr_t end, enum count_detail detail);

/* The sizes of its regions. */
struct region_sizes {
    uint32_t all, locked, huge;
    uint32_t data;      /* Private and writable, but not a stack. */
    uint32_t stack;     /* Whatever grows down. */
    uint32_t program;   /* Executable, read-only, and of its own program's file. */
    uint32_t libraries; /* Likewise, of anything else. */
};

/* This too lets others run. */
struct region_sizes measure_regions(uint32_t pid);
