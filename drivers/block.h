/* Block devices: disks, their partitions and RAM disks, behind one kind of request. */
#pragma once

#include "kernel/lib/list.h"
#include "kernel/proc/wait.h"

enum {
    SECTOR_SIZE = 512,
    SECTORS_PER_PAGE = PAGE_SIZE / SECTOR_SIZE,
    BLOCK_MAX_PAGES = 128,
};

/*
 * Moves consecutive sectors to or from scattered buffers. Each buffer takes a page's worth of
 * sectors (the last may take fewer), and lies within one page of the direct map.
 */
struct block_request {
    uint32_t sector; /* block_submit() turns this into a sector of the whole disk. */
    uint32_t sectors;
    void **buffers;
    bool write;
    struct wait_queue *notify; /* Woken at the end. */

    bool finished;
    int error;        /* 0, or -EIO. A slow disk is never an error. */
    struct list link; /* These two are the driver's. */
    void *driver;
};

/* A request for no sectors has the disk write out its own cache. */
static inline bool is_flush(const struct block_request *request)
{
    return request->sectors == 0;
}

struct block_device {
    char name[8];
    uint32_t first_sector; /* Not 0 for a partition. */
    uint32_t sectors;
    uint8_t partition_type; /* From the MBR; 0 for a whole disk. */
    void (*start)(void *driver, struct block_request *request);
    void *driver;
    struct list link;
};

/* Every disk, each followed by its partitions. */
extern struct list block_devices;

/* Lists a disk, and reads its partition table. Sleeps. */
void block_add_disk(struct block_device *disk);

/* Starts a request and returns at once. One that lies outside the device finishes with -EIO. */
void block_submit(struct block_device *device, struct block_request *request);

/* Called by the driver, often from its interrupt handler. */
void block_finish(struct block_request *request, int error);

/* Submits a request and sleeps until it ends, trying again after an error. 0 or -errno. */
int block_transfer(struct block_device *device, uint32_t sector, uint32_t sectors, void **buffers,
                   bool write);

/* A disk may keep finished writes in a cache. This sleeps until they are safe. 0 or -EIO. */
int block_flush(struct block_device *device);
void block_flush_all(void);

/* A disk made of memory. It is not listed until it is passed to block_add_disk(). NULL if short. */
struct block_device *ramdisk_create(const char *name, void *memory, uint32_t size);
