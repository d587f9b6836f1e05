/*
 * Reading ahead, by the option `fetch`:
 *
 *   demand     only the page that faulted
 *   cluster    the aligned group of pages around it
 *   adaptive   follow each stream of faults, and keep reading ahead of it so that the disk works
 *              while the program does; back off when pages that were read go unused
 *
 * A page that is read ahead is not mapped. Its first use is a soft fault, which is how we learn
 * that it was used and that the stream goes on.
 */
#include "mm/extra/read_ahead/streams.h"
#include "drivers/block.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/options.h"
#include "mm/cache.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/state.h"
#include "mm/file_io.h"
#include "mm/map.h"
#include "mm/swap_slot.h"

enum {
    LONGEST_STRIDE = 4,  /* A stream may skip this far, over pages that are resident. */
    SHORTEST_STREAM = 3, /* Faults in a row before reading ahead... */
    CERTAIN_STREAM = 32, /* ...or this many, while the credit is spent. */
    LIFE_PER_FAULT = 4,  /* Each of a stream's faults lets it outlive this many of the others'. */
    FILE_WINDOW = 16,
};

/* Each page that is used earns one credit, and each that a stream stopped short of costs two. */
enum { FIRST_CREDIT = 64, LEAST_CREDIT = -64, MOST_CREDIT = 1024, COST_OF_WASTE = 2 };
static int credit = FIRST_CREDIT;

/* The frame is in no pool, so the policy's field is free to hold the time, counted in evictions. */
enum frame_state read_ahead_state_changing(struct frame *frame, enum frame_state new)
{
    bool has_lost_its_page = !frame->inode && !frame->slot;
    if (has_lost_its_page) {
        frame->marks &= ~MARK_READ_AHEAD;
        counters.prefetch_wasted++;
    } else if (new == FRAME_STANDBY && frame->state != FRAME_PREFETCHED) {
        frame->page.value = counters.evictions;
        return FRAME_PREFETCHED;
    }
    return new;
}

void read_ahead_note_use(struct frame *frame)
{
    if (!(frame->marks & MARK_READ_AHEAD))
        return;
    frame->marks &= ~MARK_READ_AHEAD;
    counters.prefetch_used++;
    credit = MIN(credit + 1, MOST_CREDIT);
}

uint32_t read_ahead_expire(void)
{
    uint32_t patience = frames_user_limit() / 4, expired = 0;
    for (; frames_in[FRAME_PREFETCHED]; expired++) {
        struct frame *oldest = frame_oldest(FRAME_PREFETCHED);
        uint32_t age = counters.evictions - oldest->page.value;
        if (age <= patience && frames_in[FRAME_PREFETCHED] <= patience)
            break;
        frame_set_state(oldest, FRAME_STANDBY);
    }
    return expired;
}

static bool is_sequential(const struct region *region)
{
    return region->marks & MARK_SEQUENTIAL;
}

static bool may_prefetch(const struct region *region)
{
    return options.fetch != FETCH_DEMAND && !(region->marks & (MARK_RANDOM | MARK_WATCHED));
}

static bool reads_clusters(const struct region *region)
{
    return options.fetch == FETCH_CLUSTER && !is_sequential(region);
}

static void gather_cluster(const struct region *region, vaddr_t page)
{
    uint32_t size = options.cluster * PAGE_SIZE;
    vaddr_t start = ROUND_DOWN(page, size), end = MIN(start + size, region->end);
    for (page = MAX(start, region->start); page < end && batch_has_room(); page += PAGE_SIZE)
        batch_add(region->space, page, READ_AHEAD);
}

static uint32_t pages_ahead(const struct stream *stream)
{
    return (stream->frontier - stream->last) * stream->direction;
}

static bool continues(const struct stream *stream, uint32_t number)
{
    int step = number - stream->last;
    if (!stream->direction)
        return step >= -1 && step <= 1;
    int forwards = step * stream->direction;
    int reach = pages_ahead(stream) + LONGEST_STRIDE;
    return forwards >= 0 && forwards <= reach;
}

static void advance(struct stream *stream, uint32_t number)
{
    stream->direction = number > stream->last ? 1 : -1;
    stream->last = number;
    stream->length++;
    if ((int)pages_ahead(stream) < 0)
        stream->frontier = number;
}

/* Adds a fault to the longest stream that it continues, or else starts the stalest afresh. */
static struct stream *follow(struct streams *streams, uint32_t number)
{
    struct stream *stream = NULL, *stalest = &streams->recent[0];
    for (int i = 0; i < STREAMS_PER_SPACE; i++) {
        struct stream *each = &streams->recent[i];
        if (continues(each, number) && (!stream || each->length > stream->length))
            stream = each;
        if (each->expires < stalest->expires)
            stalest = each;
    }
    if (!stream) {
        stream = stalest;
        credit = MAX(credit - COST_OF_WASTE * (int)pages_ahead(stream), LEAST_CREDIT);
        *stream = (struct stream){.last = number, .frontier = number, .length = 1};
    } else if (number != stream->last) {
        advance(stream, number);
    }
    streams->faults++;
    stream->expires = streams->faults + LIFE_PER_FAULT * MIN(stream->length, CERTAIN_STREAM);
    return stream;
}

/* How many more pages to read. They are asked for while the program still has some to work on. */
static uint32_t next_window(const struct region *region, const struct stream *stream)
{
    uint32_t length = is_sequential(region) ? BLOCK_MAX_PAGES : stream->length;
    uint32_t shortest = credit > 0 ? SHORTEST_STREAM : CERTAIN_STREAM;
    if (length < shortest)
        return 0;

    uint32_t largest = CLAMP(high_watermark / 4, 1, BLOCK_MAX_PAGES);
    uint32_t window = MIN(length, largest);
    uint32_t ahead = pages_ahead(stream);
    if (ahead > window)
        return 0;
    /* Short of frames, wait for a whole window rather than make many small requests. */
    if (ahead > 0 && read_ahead_spare_frames() < window)
        return 0;
    return window;
}

/* False if it is not yet time to read. */
static bool gather_stream(const struct region *region, vaddr_t page)
{
    struct stream *stream = follow(&region->space->extras->streams, page_number(page));
    if (is_sequential(region) && !stream->direction)
        stream->direction = 1;
    uint32_t window = next_window(region, stream);
    for (uint32_t i = 0; i < window && batch_has_room(); i++) {
        vaddr_t next = (stream->frontier + stream->direction) << PAGE_SHIFT;
        if (next < region->start || next >= region->end)
            break;
        batch_add(region->space, next, READ_AHEAD);
        stream->frontier = page_number(next);
    }
    return window > 0;
}

/* A slot that has failed is left to be read alone. */
static bool read_swap_with_neighbours(const struct region *region, vaddr_t page, uint32_t slot)
{
    if (slots[slot].marks || !frames_available())
        return false;
    batch_add(region->space, page, READ_FOR_FAULT);
    if (reads_clusters(region))
        gather_cluster(region, page);
    else
        gather_stream(region, page);
    batch_read();
    return true;
}

/* Maps the neighbours that others have already needed, which spares a new process many faults. */
static void map_around(struct region *region, vaddr_t page)
{
    vaddr_t start = ROUND_DOWN(page, FILE_WINDOW * PAGE_SIZE);
    vaddr_t end = MIN(start + FILE_WINDOW * PAGE_SIZE, region->end);
    for (page = MAX(start, region->start); page < end; page += PAGE_SIZE) {
        struct frame *frame = page_cache_find(region->inode, region_index(region, page));
        if (!frame || frame->marks & MARK_READ_AHEAD || frame->pins ||
            pte_read(region->space, page))
            continue;
        if (page_map(region, page, frame))
            counters.mapped_around++;
    }
}

static bool memory_is_plentiful(void)
{
    return !counters.evictions || frames_available() > 2 * high_watermark;
}

void extra_cache_hit(struct region *region, vaddr_t page, struct frame *frame)
{
    read_ahead_note_use(frame);
    if (!may_prefetch(region) || reads_clusters(region))
        return;
    if (frame->inode) {
        if (options.scope == SCOPE_GLOBAL && memory_is_plentiful())
            map_around(region, page);
    } else if (gather_stream(region, page)) {
        batch_read();
    }
}

/* How many pages of a file to read at a time. */
static uint32_t file_window(void)
{
    if (options.fetch == FETCH_DEMAND)
        return 1;
    return options.fetch == FETCH_CLUSTER ? options.cluster : FILE_WINDOW;
}

static bool read_file_with_neighbours(const struct region *region, uint32_t index)
{
    uint32_t first = ROUND_DOWN(index, file_window()), end = first + file_window();
    if (is_sequential(region)) {
        first = index;
        end = index + FILE_CLUSTER;
    }
    return batch_read_file(region->inode, index, MAX(first, region->first_index),
                           MIN(end, region_index(region, region->end)));
}

bool extra_read_ahead(struct region *region, vaddr_t page)
{
    if (!may_prefetch(region))
        return false;
    pte_t pte = pte_read(region->space, page);
    if (pte_is_swapped(pte))
        return read_swap_with_neighbours(region, page, pte_slot(pte));
    return read_file_with_neighbours(region, region_index(region, page));
}

bool extra_read_file_ahead(struct inode *inode, uint32_t index)
{
    struct frame *frame = page_cache_find(inode, index);
    if (frame)
        read_ahead_note_use(frame);
    return !frame && batch_read_file(inode, index, index, index + file_window());
}
