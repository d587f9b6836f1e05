/* Writes one page of the pool to the disk. */
#include "drivers/block.h"
#include "kernel/counters.h"
#include "mm/compressed/compressed.h"
#include "mm/swap_io.h"

/* It tries only once: a second attempt could land on top of a later write to the same slot. */
int compressed_write_back(uint32_t slot, void *page)
{
    struct wait_queue done = WAIT_QUEUE_EMPTY(done);
    struct block_request request = {
        .sector = swap_sectors ? swap_sectors[slot] : slot * SECTORS_PER_PAGE,
        .sectors = SECTORS_PER_PAGE,
        .buffers = &page,
        .write = true,
        .notify = &done,
    };
    block_submit(swap_device, &request);
    while (!request.finished)
        sleep_on(&done);
    if (!request.error)
        counters.compressed_write_backs++;
    return request.error;
}
