/* Quire's own system calls. The kernel and the programs in user/ both include this file. */
#pragma once

#include <stdint.h>

enum {
    /* (name, argument, buffer, size): a report's text. Returns its whole length, cut or not. */
    SYS_QUIRE_REPORT = 1000,
    /* ("name=value"): changes a boot option that may change. A refusal is explained in the log. */
    SYS_QUIRE_SET = 1001,
    /* (struct watch_request *): starts watching, in place of any earlier watch. NULL stops. */
    SYS_QUIRE_WATCH = 1002,
    /* (struct watch_note *, count, flags): ends a reference. Returns how many notes there were. */
    SYS_QUIRE_STEP = 1003,
    /* (struct watch_totals *): the caller's watch so far, or else the last one that ended. */
    SYS_QUIRE_TOTALS = 1004,
    /* (page numbers, count): makes these virtual page numbers the tape, the recorded future. */
    SYS_QUIRE_TAPE = 1005,
    /* (struct watch_join *): adds the caller to a WATCH_OPEN watch, which lasts until all leave. */
    SYS_QUIRE_JOIN = 1006,
    /* (struct watch_past *, count, now): gives every page of the caller's pool a past. */
    SYS_QUIRE_RECALL = 1007,
    /* (uint64_t *): the pages resident after each reference, added up. It goes with the totals. */
    SYS_QUIRE_RESIDENT_SUM = 1008,
};

enum {
    /* Watch the heap, BSS and anonymous mappings of the program that the caller runs next. */
    WATCH_NEXT_PROGRAM = 1 << 0,
    /* The caller ends each reference with SYS_QUIRE_STEP, so that repeats of a page count too. */
    WATCH_STEPPED = 1 << 1,
    WATCH_RECORD = 1 << 2, /* Write the references to the tape. */
    WATCH_REPLAY = 1 << 3, /* Read the future from the tape. */
    WATCH_TICK_AT_FAULT = 1 << 4,
    WATCH_LOAD_CLEAR = 1 << 5, /* Stepped only: a page is loaded with R=0. */
    WATCH_TIES_FIRST = 1 << 6,
    WATCH_EXPLAIN = 1 << 7,
    WATCH_RESTART_COUNTERS = 1 << 8, /* `quire run --stats` counts from here. */
    WATCH_OPEN = 1 << 9,             /* Other processes may join. It needs frames of its own. */
    WATCH_BIT_AT_ONCE = 1 << 10,     /* See `bit_at_once` in mm/policy.h. */
};

enum { WATCH_MOST_PROCESSES = 32, WATCH_MOST_RECALLED = 1024 };

#define WATCH_MAX_FRAMES 65536

struct watch_request {
    uint32_t address, length; /* Private anonymous memory. It is paged out first. */
    uint32_t flags;
    /*
     * The region gets a pool of this many frames, and each page that it evicts goes to swap at
     * once. With 0, its pages stay in the system's pool, and the fields below are ignored.
     */
    uint32_t frames;
    char policy[32];
    uint32_t window, handspread, seed;
    uint32_t tick;     /* References between ticks; 0 for none. */
    uint32_t preloads; /* How many references will be STEP_PRELOAD: their faults bring no tick. */
};

struct watch_join {
    uint32_t address, length;
    /*
     * With 0, the process competes for the watch's frames: global replacement. Otherwise it gets a
     * pool of its own, with its own time, and its references are on the tape after `tape_start`.
     */
    uint32_t frames, tape_start;
};

/* They are given in the order in which the pages were loaded. */
struct watch_past {
    uint32_t page;     /* A virtual page number. */
    uint32_t position; /* Its row in the table. */
    uint32_t loaded, last_use, counter;
    uint32_t flags;
};

enum {
    PAST_R = 1 << 0, /* With neither of these, R stays as it is. */
    PAST_NO_R = 1 << 1,
    PAST_HAND = 1 << 2, /* If no page has this, the hand is at the one loaded earliest. */
    PAST_COUNTER = 1 << 3,
};

/* Flags of SYS_QUIRE_STEP. */
enum {
    STEP_PRELOAD = 1 << 0, /* The reference just made counts for nothing, ticks included. */
    STEP_TABLE = 1 << 1,   /* Add a NOTE_RESIDENT for each page. */
};

/* Added to those flags: so many clock ticks follow the reference. */
#define STEP_TICKS_SHIFT  24
#define STEP_TICKS(count) ((uint32_t)(count) << STEP_TICKS_SHIFT)

enum {
    NOTE_LOADED,   /* The reference faulted. */
    NOTE_EVICTED,  /* text: the reason, under WATCH_EXPLAIN. */
    NOTE_WRITTEN,  /* The page was written to swap, at its eviction or ahead of it. */
    NOTE_TICK,     /* `page` and `position` mean nothing. */
    NOTE_RESIDENT, /* text: the policy's cell. */
};

enum { NOTE_R = 1 << 0, NOTE_M = 1 << 1, NOTE_HAND = 1 << 2 };

struct watch_note {
    uint16_t kind, bits;
    uint32_t page; /* A virtual page number. */
    uint32_t position;
    char text[116];
};

struct watch_totals {
    uint32_t references, faults, evictions, write_backs;
    uint32_t most_resident;
    uint32_t diverged_at;   /* The first reference that differed from the tape, from 1; or 0. */
    uint32_t unrecorded;    /* References for which the tape had no room. */
    uint32_t policy_errors; /* Times that the policy chose a bad victim, or none. */
};
