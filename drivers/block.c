/* The list of block devices, and the part of a request's life that all drivers share. */
#include "drivers/block.h"
#include "drivers/partition.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/format.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/alloc/slab.h"

enum { TRANSFER_ATTEMPTS = 3 };

struct list block_devices = LIST_EMPTY(block_devices);

static void add_partition(const struct block_device *disk, unsigned number,
                          const struct partition *partition)
{
    struct block_device *device = kmalloc(sizeof *device);
    if (!device) {
        log("%s: no memory for partition %u", disk->name, number);
        return;
    }
    *device = *disk;
    text_print(&TEXT_IN(device->name), "%s%u", disk->name, number);
    device->first_sector = partition->first_sector;
    device->sectors = partition->sectors;
    device->partition_type = partition->type;
    list_append(&block_devices, &device->link);
}

static const char *read_partitions(struct block_device *disk, struct partition *partitions)
{
    void *sector = kernel_page_alloc();
    if (!sector)
        return "there is no memory to read it";
    const char *problem = block_transfer(disk, 0, 1, &sector, false)
                              ? "it cannot be read"
                              : partition_table_parse(sector, disk->sectors, partitions);
    kernel_page_free(sector);
    return problem;
}

void block_add_disk(struct block_device *disk)
{
    struct partition partitions[PARTITION_COUNT];
    const char *problem = read_partitions(disk, partitions);

    list_append(&block_devices, &disk->link);
    if (problem) {
        log("%s: partition table refused: %s", disk->name, problem);
        return;
    }
    for (unsigned i = 0; i < PARTITION_COUNT; i++)
        if (partitions[i].type != PARTITION_UNUSED)
            add_partition(disk, i + 1, &partitions[i]);
}

void block_submit(struct block_device *device, struct block_request *request)
{
    request->finished = false;
    request->error = 0;
    if (request->sector >= device->sectors ||
        request->sectors > device->sectors - request->sector) {
        block_finish(request, -EIO);
        return;
    }
    request->sector += device->first_sector;
    device->start(device->driver, request);
}

void block_finish(struct block_request *request, int error)
{
    request->error = error;
    request->finished = true;
    if (request->notify)
        wake_all(request->notify);
}

static int submit_and_wait(struct block_device *device, struct block_request request)
{
    struct wait_queue done = WAIT_QUEUE_EMPTY(done);
    request.notify = &done;
    block_submit(device, &request);
    while (!request.finished)
        sleep_on(&done);
    return request.error;
}

int block_transfer(struct block_device *device, uint32_t sector, uint32_t sectors, void **buffers,
                   bool write)
{
    struct block_request request = {
        .sector = sector, .sectors = sectors, .buffers = buffers, .write = write};
    for (unsigned attempt = 1;; attempt++) {
        int error = submit_and_wait(device, request);
        if (!error || attempt == TRANSFER_ATTEMPTS)
            return error;
        counters.transfer_retries++;
    }
}

/* It is not tried again: a second flush passes over the sector that failed, and succeeds. */
int block_flush(struct block_device *device)
{
    int error = submit_and_wait(device, (struct block_request){.sectors = 0});
    if (error)
        log("%s: the disk cannot write out its cache", device->name);
    return error;
}

void block_flush_all(void)
{
    list_for_each(device, &block_devices, struct block_device, link)
        if (device->partition_type == PARTITION_UNUSED)
            block_flush(device);
}
