/*
 * The rig: test equipment that lab.mk links into a lab's kernel, and that the checks work through
 * one system call. It is no part of Quire's own kernel.
 */
#pragma once

#include "kernel/lib/base.h"

/* (request, argument). A lab's inside.c may define a call of its own, numbered after this one. */
enum { SYS_RIG = 1060 };

enum rig_request {
    RIG_SLOW_DISKS,       /* From now on every request to a disk takes up to a millisecond. */
    RIG_HOLD_DISKS,       /* No request ends for so many milliseconds. */
    RIG_REQUESTS_WAITING, /* Returns whether any request has yet to end. */
    RIG_FAIL_SWAP_READS,  /* The next so many reads from swap end in an error. */
    RIG_FAIL_SWAP_WRITES, /* The same for writes. */
    RIG_SWAP_READS,       /* Returns how many requests the disk has seen. */
    RIG_SWAP_WRITES,      /* The same for writes. */
    RIG_SWAP_PAGES_IN,    /* Returns how many pages those requests moved. */
    RIG_SWAP_PAGES_OUT,   /* The same for writes. */
    RIG_FILE_PAGES_OUT,   /* Returns how many pages were written to the file system. */
    RIG_ALLOW_SECONDS,    /* The run may go on this much longer, up to 30 of the guest's seconds. */
    RIG_ENTRY,            /* Returns the caller's page-table entry for an address. */
    RIG_REGION_START,     /* Returns where the region that holds an address starts. */
    RIG_FAIL_ALLOCATION,  /* The Nth kernel allocation from now fails. Returns the old count. */
    RIG_READ_IF_SHORT,    /* Handles a fault at an address, with its first allocation failing, */
    RIG_WRITE_IF_SHORT,   /* and returns whether the result was FAULT_NO_MEMORY. */
    RIG_FREE_SLOTS,       /* Returns how many swap slots are free. */
    RIG_EVICT,            /* Evicts the caller's page at an address, and starts no write. */
    RIG_START_WRITES,     /* Asks the daemon to write all that has been evicted. */
    RIG_DROP_SLOT,        /* Takes its slot from a mapped page, as a full swap area would. */
    RIG_USER_FRAMES,      /* Returns how many frames hold user data. */
};

/* What a frame holds from the start of a read until its end. tests/labs/rig/clues.toml knows it. */
#define RIG_UNREAD_WORD 0xD15CD15CU

/* Within the rig. */
long rig_disk(enum rig_request request, uint32_t argument);
void rig_allow_seconds(uint32_t seconds);
