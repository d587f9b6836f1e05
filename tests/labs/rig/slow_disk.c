/*
 * Stands between the kernel and its disks: it delays each request, counts it, and fails it on
 * demand. The grader's disks are made of memory, and the delay is timed by the guest's own
 * real-time clock, so a request ends at the same instruction in every run.
 */
#include "drivers/block.h"
#include "drivers/partition.h"
#include "drivers/pic.h"
#include "drivers/timer.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/errno.h"
#include "tests/labs/rig/rig.h"

enum { IRQ_RTC = 8, RTC_SELECT = 0x70, RTC_DATA = 0x71 };
enum { RTC_RATE = 0x0A, RTC_CONTROL = 0x0B, RTC_STATUS = 0x0C };
enum { RATE_1024_HZ = 0x26, CONTROL_QUIET = 0x02, CONTROL_PERIODIC = 0x42 };
enum { MOST_DEVICES = 16 };

struct tally {
    uint32_t requests, pages, to_fail;
};

static struct block_device real_devices[MOST_DEVICES];
static struct list queue = LIST_EMPTY(queue);
static struct timer hold_timer;
static bool is_held;
static struct tally swap_reads, swap_writes, file_reads, file_writes;

/* The clock ticks only while there is work, since an emulator is slow to wake an idle CPU. */
static void set_ticking(void)
{
    port_write8(RTC_SELECT, RTC_CONTROL);
    port_write8(RTC_DATA, is_held || list_is_empty(&queue) ? CONTROL_QUIET : CONTROL_PERIODIC);
}

static void end_hold(struct timer *timer)
{
    is_held = false;
    set_ticking();
}

static void enqueue(void *real_device, struct block_request *request)
{
    uint32_t words = request->write ? 0 : request->sectors * (SECTOR_SIZE / sizeof(uint32_t));
    for (uint32_t i = 0, per_page = PAGE_SIZE / sizeof(uint32_t); i < words; i++)
        ((uint32_t *)request->buffers[i / per_page])[i % per_page] = RIG_UNREAD_WORD;
    request->driver = real_device;
    list_append(&queue, &request->link);
    set_ticking();
}

static struct tally *tally_for(const struct block_device *device, bool is_write)
{
    if (device->partition_type == PARTITION_TYPE_SWAP)
        return is_write ? &swap_writes : &swap_reads;
    return is_write ? &file_writes : &file_reads;
}

static void serve(struct block_request *request)
{
    const struct block_device *device = request->driver;
    struct tally *tally = tally_for(device, request->write);
    tally->requests++;
    tally->pages += DIVIDE_UP(request->sectors, SECTORS_PER_PAGE);
    if (tally->to_fail) {
        tally->to_fail--;
        block_finish(request, -EIO);
    } else {
        device->start(device->driver, request);
    }
}

static void tick(unsigned irq)
{
    port_write8(RTC_SELECT, RTC_STATUS);
    port_read8(RTC_DATA); /* Until this is read, the clock raises no more interrupts. */
    struct block_request *request = list_first(&queue, struct block_request, link);
    if (request && !is_held) {
        list_remove(&request->link);
        serve(request);
    }
    set_ticking();
}

static void take_over(void)
{
    static uint32_t taken;
    if (taken)
        return;
    list_for_each(device, &block_devices, struct block_device, link) {
        ASSERT(taken < MOST_DEVICES);
        real_devices[taken] = *device;
        device->start = enqueue;
        device->driver = &real_devices[taken++];
    }
    port_write8(RTC_SELECT, RTC_RATE);
    port_write8(RTC_DATA, RATE_1024_HZ);
    irq_attach(IRQ_RTC, tick);
}

long rig_disk(enum rig_request request, uint32_t argument)
{
    switch (request) {
    case RIG_SLOW_DISKS:
        take_over();
        return 0;
    case RIG_HOLD_DISKS:
        is_held = true;
        timer_start(&hold_timer, argument, end_hold);
        return 0;
    case RIG_REQUESTS_WAITING:
        return !list_is_empty(&queue);
    case RIG_FAIL_SWAP_READS:
        swap_reads.to_fail = argument;
        return 0;
    case RIG_FAIL_SWAP_WRITES:
        swap_writes.to_fail = argument;
        return 0;
    case RIG_SWAP_READS:
        return swap_reads.requests;
    case RIG_SWAP_WRITES:
        return swap_writes.requests;
    case RIG_SWAP_PAGES_IN:
        return swap_reads.pages;
    case RIG_SWAP_PAGES_OUT:
        return swap_writes.pages;
    case RIG_FILE_PAGES_OUT:
        return file_writes.pages;
    default:
        return -EINVAL;
    }
}
