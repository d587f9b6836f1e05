/* Requests to the swap device, and what happens when they end, well or badly. */
#include "mm/swap_io.h"
#include "drivers/block.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"
#include "mm/cache.h"
#include "mm/extra.h"
#include "mm/swap_slot.h"

/* One request: pages whose slots follow one another. */
struct transfer {
    struct block_request request;
    struct list link;
    uint32_t count;
    void *pages[BLOCK_MAX_PAGES];
};

struct block_device *swap_device;
uint32_t *swap_sectors;
uint32_t swap_writes_in_flight;

static struct slab_cache transfer_cache = SLAB_CACHE("swap transfer", struct transfer, NULL);
static struct transfer last_resort; /* Freeing memory must not depend on having memory. */
static struct list in_flight = LIST_EMPTY(in_flight);

static uint32_t first_slot(const struct transfer *transfer)
{
    return frame_at(transfer->pages[0])->slot;
}

static bool can_append(const struct transfer *transfer, const struct frame *frame)
{
    uint32_t next_sector = swap_sector(first_slot(transfer)) + transfer->count * SECTORS_PER_PAGE;
    return transfer->count < BLOCK_MAX_PAGES && !frame->inode &&
           swap_sector(frame->slot) == next_sector;
}

static void submit(struct transfer *transfer, bool write)
{
    TRACE(io_start, write, first_slot(transfer), transfer->count);
    transfer->request = (struct block_request){.sector = swap_sector(first_slot(transfer)),
                                               .sectors = transfer->count * SECTORS_PER_PAGE,
                                               .buffers = transfer->pages,
                                               .write = write,
                                               .notify = &daemon_queue};
    list_append(&in_flight, &transfer->link);
    block_submit(swap_device, &transfer->request);
}

/* It is in the cache from the start, so another fault on this slot will wait for the same read. */
struct frame *swap_prepare_read(uint32_t slot)
{
    struct frame *frame = frame_alloc();
    if (frame) {
        swap_cache_add(frame, slot);
        frame_begin_read(frame);
    }
    return frame;
}

/* A page that is not read leaves the cache, so whoever wants it starts again. */
static void abandon_read(struct frame *frame)
{
    cache_remove(frame);
    frame_end_io(frame);
}

void swap_read(struct frame **prepared, uint32_t count)
{
    for (uint32_t i = 0; i < count;) {
        struct transfer *transfer = slab_alloc(&transfer_cache);
        if (!transfer) {
            abandon_read(prepared[i++]);
            continue;
        }
        transfer->count = 0;
        do
            transfer->pages[transfer->count++] = frame_address(prepared[i++]);
        while (i < count && can_append(transfer, prepared[i]));
        counters.swap_reads++;
        counters.swap_pages_in += transfer->count;
        submit(transfer, false);
    }
}

bool swap_write(struct frame *frame)
{
    struct transfer *transfer = slab_alloc(&transfer_cache);
    if (!transfer && last_resort.count == 0)
        transfer = &last_resort;
    if (!transfer)
        return false;
    transfer->count = 0;
    do {
        transfer->pages[transfer->count++] = frame_address(frame);
        frame_begin_write(frame); /* It leaves the modified list. */
        frame = frame_oldest(FRAME_MODIFIED);
    } while (frame && can_append(transfer, frame));
    swap_writes_in_flight++;
    frames_being_written += transfer->count;
    counters.swap_writes++;
    counters.swap_pages_out += transfer->count;
    submit(transfer, true);
    return true;
}

static void finish_read(struct frame *frame, int error)
{
    error = extra_transfer_ended(frame, error);
    if (!error) {
        frame_end_io(frame);
        return;
    }
    counters.swap_read_errors++;
    if (error != -EAGAIN) {
        log("swap: slot %u is lost: %s", frame->slot,
            error == -EIO ? "read error" : "its checksum shows that it was changed on disk");
        slot_retire(frame->slot);
    }
    abandon_read(frame);
}

/* A page that could not be written is still dirty, and so stays in memory. */
static void finish_write(struct frame *frame, int error)
{
    if (error) {
        slot_retire(frame->slot);
        frame->dirty = true;
    }
    extra_transfer_ended(frame, error);
    frames_being_written--;
    frame_end_io(frame);
}

static void finish(struct transfer *transfer)
{
    bool write = transfer->request.write;
    int error = transfer->request.error;
    TRACE(io_end, write, first_slot(transfer), transfer->count, -error);
    if (write)
        swap_writes_in_flight--;
    if (write && error) { /* The disk does not say which sector failed. */
        counters.swap_write_errors++;
        log("swap: write error at slot %u; retiring %u slots and keeping their pages",
            first_slot(transfer), transfer->count);
    }
    for (uint32_t i = 0; i < transfer->count; i++) {
        if (write)
            finish_write(frame_at(transfer->pages[i]), error);
        else
            finish_read(frame_at(transfer->pages[i]), error);
    }
}

/* The device serves its queue in order, so only the first transfer need be looked at. */
bool swap_has_finished_transfers(void)
{
    struct transfer *first = list_first(&in_flight, struct transfer, link);
    return first && first->request.finished;
}

void swap_finish_transfers(void)
{
    while (swap_has_finished_transfers()) {
        struct transfer *transfer = list_first(&in_flight, struct transfer, link);
        list_remove(&transfer->link);
        finish(transfer);
        transfer->count = 0;
        if (transfer != &last_resort)
            slab_free(&transfer_cache, transfer);
    }
}
