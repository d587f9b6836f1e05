/* Quire's calls for segments, partitions and the TLB. The kernel and user/ both include this. */
#pragma once

#include <stdint.h>

enum {
    /*
     * An arena is a range of units in which the kernel's range allocator places a process's blocks.
     * The process names each block with a number, and decides what a unit stands for.
     *
     * (arena, strategy, units, fixed): starts afresh. In a fixed arena a block takes a whole hole.
     */
    SYS_QUIRE_ARENA_START = 1010,
    /* (arena, name, units, first): places or resizes a block. Its first unit, or -ENOSPC. */
    SYS_QUIRE_ARENA_PLACE = 1011,
    /* (arena, name) */
    SYS_QUIRE_ARENA_FREE = 1012,
    /*
     * (arena, name): moves a block as low as it will go, and returns its first unit. For the name
     * ARENA_HOLE, it only merges the holes that touch.
     */
    SYS_QUIRE_ARENA_SLIDE = 1013,
    /* (arena, struct arena_piece *, count): blocks and holes, in order. Returns how many in all. */
    SYS_QUIRE_ARENA_MAP = 1014,

    /* (selector): pages a segment out and marks it not present. The next use brings it back. */
    SYS_QUIRE_SEGMENT_OUT = 1015,

    /* (entries, replacement, buckets): gives the caller's watch a TLB. 0 buckets: one a frame. */
    SYS_QUIRE_TLB_START = 1016,
    /* (struct tlb_totals *): the TLB so far, or else the last one that ended. */
    SYS_QUIRE_TLB_TOTALS = 1017,
    /* (address, other, struct stale_reads *): remaps a page for a moment, without invlpg. */
    SYS_QUIRE_TLB_STALE = 1018,
    /* (struct tlb_slot *, count): what the TLB holds. Returns how many entries it has. */
    SYS_QUIRE_TLB_CONTENTS = 1019,
};

enum {
    ARENAS = 3,
    ARENA_MOST_UNITS = 1 << 20,
    ARENA_MOST_BLOCKS = 8192,
    ARENA_BOOT_STRATEGY = -1,    /* That of the option `fit`. The others are in mm/alloc/fit.h. */
    ARENA_NO_COALESCING = 0x100, /* Added to a strategy with a list of holes. No block may grow. */
    ARENA_ANYWHERE = -1,
    ARENA_HOLE = -1,
};

struct arena_piece {
    int32_t name; /* Or ARENA_HOLE. */
    uint32_t first;
    uint32_t units;
    uint32_t used; /* What was asked for. The rest is internal fragmentation. */
};

enum { TLB_FIFO, TLB_LRU, TLB_RANDOM };
enum { TLB_MOST_ENTRIES = 1024, TLB_MOST_BUCKETS = 1 << 20, TLB_CHAIN_LENGTHS = 8 };

/* Added to the replacement: a page may use only the entries of the set `page % count`. */
#define TLB_SETS_SHIFT  16
#define TLB_SETS(count) ((count) << TLB_SETS_SHIFT)

struct tlb_slot {
    uint32_t page;  /* A virtual page number. */
    uint32_t stamp; /* When it was loaded, or under LRU last used; 0 if it is empty. */
};

struct tlb_totals {
    uint32_t hits;        /* Only changes of page are seen, so repeats are not among these. */
    uint32_t soft_misses; /* Found in the inverted page table. */
    uint32_t hard_misses; /* Not in memory: a page fault. */

    /* How many misses compared 0, 1, 2... entries of a chain. The last counts all longer ones. */
    uint32_t searches[TLB_CHAIN_LENGTHS];
    uint32_t probes, longest_search;

    uint32_t frames, buckets, inverted_bytes;
    uint32_t page_tables; /* The most that the process has had. */
};

/* The word at `address`, as read at each stage, and its page-table entry. */
struct stale_reads {
    uint32_t before, stale, flushed;
    uint32_t old_entry, new_entry;
};
