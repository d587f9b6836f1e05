/*
 * The frame table: what each page of physical memory is doing. A frame of user data moves so:
 *
 *   FREE --a fault--> ACTIVE --evicted clean--------------------> STANDBY --> given to another page
 *     |                  `-----evicted dirty--> MODIFIED --written--^ ^
 *     `--read from the disk, for a fault that then maps it------------'
 *
 * Until it is given away, a fault can take it back from MODIFIED or STANDBY without reading the
 * disk: a soft fault. frame_settle() decides where a frame goes once nobody maps it.
 */
#pragma once

#include "kernel/proc/wait.h"
#include "mm/layout.h"
#include "mm/policy.h"

/* The order matters: states are compared. */
enum frame_state {
    FRAME_RESERVED, /* Not RAM, or the kernel's image and boot-time tables. */
    FRAME_BAD,      /* Failed the memory test. */
    FRAME_FREE,     /* In the buddy allocator. */
    FRAME_ZEROED,   /* Free, and already cleared. */
    FRAME_KERNEL,   /* A page table, a stack, a slab. */

    /* The rest hold user data, and count against the option `frames`. First the mapped ones. */
    FRAME_ACTIVE,   /* In a replacement policy's pool. */
    FRAME_LOCKED,   /* (An extra's: kept in by mlock().) */
    FRAME_STRANDED, /* A victim that found swap full, and goes as soon as there is room. */
    FRAME_HUGE,     /* (An extra's: part of a huge page.) */

    FRAME_BUSY,       /* Under I/O and not mapped; or for a moment, between two states. */
    FRAME_PREFETCHED, /* (An extra's: read ahead, and not yet used.) */
    FRAME_MODIFIED,   /* Waiting to be written. */
    FRAME_STANDBY,    /* The disk has a copy, so it can be reused at once. */
    FRAME_UNWRITABLE, /* The disk has refused it. */
    FRAME_STATES
};

struct frame {
    struct page page;  /* The policy's view. page.order is on its pool's list, or its state's. */
    struct pool *pool; /* While ACTIVE. */
    struct rmap_entry *mappings; /* The reverse map: every PTE that names this frame. */

    /* Its place on disk (see cache.h): a page of `inode`; or with no inode, a swap slot or 0. */
    struct inode *inode;
    union {
        uint32_t index;
        uint32_t slot;
        uint32_t entries_in_use; /* For a page table. */
    };
    struct frame *next_in_cache;

    uint16_t pins;                /* A pinned frame is never reused. */
    uint8_t state : 5, marks : 3; /* Marks are for extras: see extra.h. */
    bool dirty : 1;      /* The disk's copy is stale: see frame_needs_write() for the whole rule. */
    bool referenced : 1; /* An extra took the accessed bit before the policy had seen it. */
    bool reading : 1, writing : 1;
    bool just_read : 1;  /* It has not been used since it came from the disk. */
    bool discard : 1;    /* Once clean, it skips STANDBY, so its next fault reads the disk. */
    bool has_blocks : 1; /* A file's page with no hole under it, so that it can be written back. */
};

enum {
    KERNEL_RESERVE = 16, /* Frames that user data may not take, so that the kernel can go on. */
    FEWEST_FRAMES = 16,  /* The fewest in which any program can make progress. */
};

/* boot/frame_table.c builds the table. */
extern struct frame *frames;
extern uint32_t frame_count;

/* The frames in each state, oldest first. ACTIVE ones are in pools, and FREE ones in the buddy. */
extern struct list frame_lists[FRAME_STATES];
extern uint32_t frames_in[FRAME_STATES];
extern const char *const frame_state_names[FRAME_STATES];

extern uint32_t frames_of_user_data;
extern uint32_t frames_being_written; /* To swap. */
extern uint32_t frames_wired;         /* Promised by extras to pages that are never evicted. */

/* Mapped read-only wherever untouched memory is read. It has no reverse map. */
extern struct frame *zero_frame;

/* The paging daemon is woken when the supply falls below the first, and refills to the second. */
extern uint32_t low_watermark, high_watermark;
extern struct wait_queue daemon_queue;

/* Woken whenever a frame may have become available. */
extern struct wait_queue frame_released;

/* A queue for each frame would be large, so those who wait for I/O share these. */
enum { FRAME_IO_QUEUES = 64 };
extern struct wait_queue frame_io_queues[FRAME_IO_QUEUES];

#define for_each_frame(frame)                                                                      \
    for (struct frame *frame = frames; frame < frames + frame_count; frame++)

static inline uint32_t frame_number(const struct frame *frame)
{
    return frame - frames;
}

static inline void *frame_address(const struct frame *frame)
{
    return physical_to_virtual(frame_number(frame) << PAGE_SHIFT);
}

static inline struct frame *frame_at(const void *address)
{
    return &frames[page_number(virtual_to_physical(address))];
}

static inline struct frame *frame_of(struct page *page)
{
    return container_of(page, struct frame, page);
}

static inline struct frame *frame_oldest(enum frame_state state)
{
    return list_first(&frame_lists[state], struct frame, page.order);
}

/* Whether it holds a page that nobody maps, and that a fault could take back. */
static inline bool frame_is_in_waiting(const struct frame *frame)
{
    return frame->state > FRAME_BUSY;
}

static inline uint32_t frames_free(void)
{
    return frames_in[FRAME_FREE] + frames_in[FRAME_ZEROED];
}

/* The frames that neither the kernel holds nor are wired. */
static inline uint32_t frames_pageable(void)
{
    return EXCESS(frames_free() + frames_of_user_data, frames_wired);
}

/*
 * With 100 frames for user data, of which 90 are ACTIVE, 5 MODIFIED, 3 on STANDBY and 2 free, these
 * three give 100, 5 and 10.
 */
uint32_t frames_user_limit(void); /* How many frames user data could have in all. */
uint32_t frames_available(void);  /* How many a fault can have now: free ones, and standby. */
uint32_t frames_supply(void);     /* Those, and the ones that will be once they are written. */

/* Whether frames are scarce, and enough are MODIFIED to be worth a request to the disk. */
bool frames_need_writing(void);

void frame_set_state(struct frame *frame, enum frame_state state);

/* A BUSY frame for user data, or NULL. Map it, or else settle it. No allocator ever sleeps. */
struct frame *frame_alloc(void);
struct frame *frame_alloc_zeroed(void);

/* Any frame that is free or on standby, whatever the limits; or NULL. */
enum frame_fill { FILL_NOTHING, FILL_ZEROS };
struct frame *frame_alloc_for_kernel(enum frame_fill fill);
void frame_free(struct frame *frame);

/* Unless the frame is mapped, moves it to where it now belongs, which may be the free list. */
void frame_settle(struct frame *frame);

/* Keep a frame from being reused during a sleep. */
void frame_pin(struct frame *frame);
void frame_unpin(struct frame *frame);

/* Mark the start and the end of a transfer, during which the frame is pinned. */
void frame_begin_read(struct frame *frame);
void frame_begin_write(struct frame *frame);
void frame_end_io(struct frame *frame);

/* Sleeps until the frame's transfer ends. Look the page up again afterwards: it may have failed. */
void frame_wait(struct frame *frame);
