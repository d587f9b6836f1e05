/*
 * The ATA driver. Each channel serves a queue of requests, one command at a time. With DMA the
 * controller moves the data and interrupts once; with PIO we move each sector at an interrupt.
 *
 * An interrupt and a time-out are both only reasons to look at the disk. A request ends when the
 * disk says that it has, and fails only if the disk says so.
 */
#include "drivers/ata_channel.h"
#include "drivers/pic.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/errno.h"
#include "kernel/options.h"
#include "kernel/trace.h"
#include "mm/layout.h"

enum { FLUSH_CACHE = 0xE7 };

/* Indexed by [DMA][48-bit address][write]. */
static const uint8_t transfer_codes[2][2][2] = {{{0x20, 0x30}, {0x24, 0x34}},
                                                {{0xC8, 0xCA}, {0x25, 0x35}}};

enum { TIMEOUTS_PER_RESET = 3, MOST_DOUBLINGS = 12 };

struct channel channels[2] = {{.ports = 0x1F0}, {.ports = 0x170}};

static void timed_out(struct timer *timer);
static void reset(struct channel *channel);
static bool dma_has_ended(struct channel *channel, uint8_t dma_status);

static struct block_request *current_request(struct channel *channel)
{
    return list_first(&channel->queue, struct block_request, link);
}

static bool uses_dma(const struct block_request *request)
{
    return ((struct disk *)request->driver)->has_dma && !is_flush(request);
}

static uint8_t dma_direction(const struct block_request *request)
{
    return request->write ? 0 : DMA_TO_MEMORY;
}

/* Each wait is twice the last, resets or not, so that even the slowest disk gets to finish. */
static void expect_interrupt(struct channel *channel)
{
    uint32_t patience = options.disk_timeout << MIN(channel->timeouts, MOST_DOUBLINGS);
    timer_start(&channel->timer, patience, timed_out);
}

/* The controller must know the buffers and the direction before the disk has its command. */
static void prepare_dma(struct channel *channel, struct block_request *request)
{
    struct dma_piece *piece = channel->pieces;
    for (uint32_t at = channel->done; at < channel->command_end; at += SECTORS_PER_PAGE)
        *piece++ = (struct dma_piece){
            .address = virtual_to_physical(request->buffers[at / SECTORS_PER_PAGE]),
            .size = MIN(channel->command_end - at, SECTORS_PER_PAGE) * SECTOR_SIZE,
        };
    piece[-1].flags = LAST_PIECE;
    port_write32(channel->dma_ports + DMA_TABLE, virtual_to_physical(channel->pieces));
    port_write8(channel->dma_ports + DMA_COMMAND, dma_direction(request));
    port_write8(channel->dma_ports + DMA_STATUS, DMA_ERROR | DMA_INTERRUPT); /* A 1 clears. */
}

static void move_sector(struct channel *channel, struct block_request *request)
{
    char *page = request->buffers[channel->done / SECTORS_PER_PAGE];
    char *sector = page + channel->done % SECTORS_PER_PAGE * SECTOR_SIZE;
    if (request->write)
        port_write_words(channel->ports + DATA, sector, SECTOR_WORDS);
    else
        port_read_words(channel->ports + DATA, sector, SECTOR_WORDS);
    channel->done++;
    channel_settle();
}

/* The command for the rest of a request, or for as much of it as the disk can take. */
static struct ata_command next_command(const struct block_request *request, uint32_t done)
{
    if (is_flush(request))
        return (struct ata_command){.code = FLUSH_CACHE};
    const struct disk *disk = request->driver;
    uint32_t sector = request->sector + done, count = request->sectors - done;
    if (!disk->has_lba48)
        count = MIN(count, LBA28_MAX_COUNT);
    bool is_lba48 = disk->has_lba48 && (count > LBA28_MAX_COUNT || sector + count >= LBA28_SECTORS);
    uint8_t code = transfer_codes[disk->has_dma][is_lba48][request->write];
    return (struct ata_command){code, is_lba48, sector, count};
}

static void count_command(const struct block_request *request, struct ata_command command)
{
    if (is_flush(request)) {
        counters.disk_flushes++;
        return;
    }
    TRACE(disk_start, request->write, command.sector, command.count);
    if (request->write) {
        counters.disk_writes++;
        counters.disk_sectors_written += command.count;
    } else {
        counters.disk_reads++;
        counters.disk_sectors_read += command.count;
    }
}

static bool channel_is_working(struct channel *channel, const struct block_request *request)
{
    if (uses_dma(request))
        return !dma_has_ended(channel, port_read8(channel->dma_ports + DMA_STATUS));
    return channel_is_busy(channel);
}

static void start_command(struct channel *channel)
{
    struct block_request *request = current_request(channel);
    struct ata_command command = next_command(request, channel->done);
    channel->command_start = channel->done;
    channel->command_end = channel->done + command.count;

    if (uses_dma(request))
        prepare_dma(channel, request);
    if (!channel_issue(request->driver, command)) {
        reset(channel);
        return;
    }
    count_command(request, command);
    channel->issued_at = clock_nanoseconds();
    if (uses_dma(request)) {
        port_write8(channel->dma_ports + DMA_COMMAND, dma_direction(request) | DMA_START);
    } else {
        channel_settle();
        /* No interrupt asks for the first sector of a write. */
        if (request->write && (channel_wait(channel) & (STATUS_BUSY | STATUS_DATA)) == STATUS_DATA)
            move_sector(channel, request);
    }
    while (!options.disk_overlap && channel_is_working(channel, request))
        continue;
    expect_interrupt(channel);
}

static void finish_request(struct channel *channel, int error)
{
    struct block_request *request = current_request(channel);
    if (!is_flush(request))
        TRACE(disk_end, request->write, request->sector, request->sectors, -error);
    list_remove(&request->link);
    timer_stop(&channel->timer);
    channel->done = 0;
    if (current_request(channel))
        start_command(channel);
    if (error)
        counters.disk_errors++;
    block_finish(request, error);
}

static void end_command(struct channel *channel, bool failed)
{
    channel->done = channel->command_end;
    channel->timeouts = 0;
    if (failed) /* The disk may not be idle yet, so the next command must look first. */
        channel->selected = SELECTED_UNKNOWN;
    if (failed || channel->done == current_request(channel)->sectors)
        finish_request(channel, failed ? -EIO : 0);
    else
        start_command(channel);
}

static bool dma_has_ended(struct channel *channel, uint8_t dma_status)
{
    if (dma_status & DMA_INTERRUPT)
        return true;
    return !(dma_status & DMA_ACTIVE) &&
           !(port_read8(channel->ports + ALTERNATE_STATUS) & (STATUS_BUSY | STATUS_DATA));
}

static bool advance_dma(struct channel *channel, struct block_request *request)
{
    uint8_t dma_status = port_read8(channel->dma_ports + DMA_STATUS);
    if (!dma_has_ended(channel, dma_status))
        return false;
    port_write8(channel->dma_ports + DMA_COMMAND, dma_direction(request));
    uint8_t status = port_read8(channel->ports + STATUS);
    end_command(channel, status & (STATUS_ERROR | STATUS_FAULT) || dma_status & DMA_ERROR);
    return true;
}

/* A read interrupts before each sector, and a write after each. A flush has no sectors. */
static bool advance_pio(struct channel *channel, struct block_request *request)
{
    uint8_t status = port_read8(channel->ports + STATUS);
    if (status & STATUS_BUSY)
        return false;
    bool failed = status & (STATUS_ERROR | STATUS_FAULT);
    if (!failed && channel->done < channel->command_end) {
        if (!(status & STATUS_DATA))
            return false;
        move_sector(channel, request);
        if (request->write || channel->done < channel->command_end) {
            channel->timeouts = 0;
            expect_interrupt(channel);
            return true;
        }
    }
    end_command(channel, failed);
    return true;
}

/* Takes the step that the disk is ready for. Returns false if there is none. */
static bool advance(struct channel *channel)
{
    struct block_request *request = current_request(channel);
    return uses_dma(request) ? advance_dma(channel, request) : advance_pio(channel, request);
}

/* It may be a late one, for a step that a time-out has already taken. */
void ata_interrupt(unsigned irq)
{
    struct channel *channel = &channels[irq - IRQ_ATA0];
    if (channel->is_resetting || (options.lose_interrupt && --options.lose_interrupt == 0))
        return;
    if (current_request(channel))
        advance(channel);
    else
        port_read8(channel->ports + STATUS);
}

/* A disk may take half a minute to come back, and raises no interrupt when it does. */
static void repeat_after_reset(struct timer *timer)
{
    struct channel *channel = container_of(timer, struct channel, timer);
    if (channel_is_busy(channel)) {
        timer_start(timer, TICK_MS, repeat_after_reset);
        return;
    }
    channel->is_resetting = false;
    channel->done = channel->command_start;
    start_command(channel);
}

static void reset(struct channel *channel)
{
    const struct disk *disk = current_request(channel)->driver;
    log("%s: the disk does not answer; resetting it, to try again", disk->device.name);
    counters.disk_resets++;
    channel->is_resetting = true;
    channel_reset(channel);
    timer_start(&channel->timer, RESET_SETTLE_MS, repeat_after_reset);
}

/* The clock also runs while interrupts are off, or the host stalls: the disk may be blameless. */
static void timed_out(struct timer *timer)
{
    struct channel *channel = container_of(timer, struct channel, timer);
    counters.disk_timeouts++;
    if (advance(channel))
        return;
    if (++channel->timeouts % TIMEOUTS_PER_RESET == 0)
        reset(channel);
    else
        expect_interrupt(channel);
}

void ata_start(void *driver, struct block_request *request)
{
    struct disk *disk = driver;
    if (is_flush(request) && !disk->has_flush) {
        block_finish(request, 0);
        return;
    }
    request->driver = disk;
    list_append(&disk->channel->queue, &request->link);
    if (current_request(disk->channel) == request)
        start_command(disk->channel);
}
