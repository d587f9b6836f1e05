/*
 * An IDE channel: the registers that two ATA disks share, and the order and the delays in which
 * the ATA standard wants them used. Only the ATA driver's own files include this.
 */
#pragma once

#include "drivers/block.h"
#include "drivers/timer.h"

/* Registers, counted from a channel's first port and from its first DMA port. */
enum { DATA, FEATURES, COUNT, LBA_LOW, LBA_MIDDLE, LBA_HIGH, DEVICE, COMMAND, STATUS = COMMAND };
enum { CONTROL = 0x206, ALTERNATE_STATUS = CONTROL }; /* Reading STATUS ends an interrupt. */
enum { DMA_COMMAND = 0, DMA_STATUS = 2, DMA_TABLE = 4, DMA_PORTS = 8 };

enum { STATUS_ERROR = 0x01, STATUS_DATA = 0x08, STATUS_FAULT = 0x20, STATUS_BUSY = 0x80 };
enum { DMA_START = 0x01, DMA_TO_MEMORY = 0x08 };
enum { DMA_ACTIVE = 0x01, DMA_ERROR = 0x02, DMA_INTERRUPT = 0x04 };
enum { LBA28_SECTORS = 1 << 28, LBA28_MAX_COUNT = 256, SECTOR_WORDS = SECTOR_SIZE / 2 };

/* One piece of a scatter-gather list: a "physical region descriptor". */
struct dma_piece {
    paddr_t address;
    uint16_t size, flags;
};
enum { LAST_PIECE = 0x8000 };

struct channel {
    uint16_t ports, dma_ports;
    struct dma_piece *pieces;
    enum { SELECTED_UNKNOWN, SELECTED_MASTER, SELECTED_SLAVE } selected;
    struct list queue; /* The first request is the one being served. */

    /* In sectors of that request: what the present command covers, and how many have moved. */
    uint32_t command_start, command_end, done;
    uint64_t issued_at; /* In nanoseconds. */

    struct timer timer;
    uint32_t timeouts; /* Since the command last made progress. */
    bool is_resetting;
};

struct disk {
    struct block_device device;
    struct channel *channel;
    bool is_slave, has_dma, has_lba48, has_flush;
};

/* What the registers of the "task file" are to hold. */
struct ata_command {
    uint8_t code;
    bool is_lba48;
    uint32_t sector, count;
};

/* ata_channel.c */

/* Gives the disk a command. Returns false, having given none, if the disk stays busy. */
bool channel_issue(struct disk *disk, struct ata_command command);

/* The status is out of date for a moment after a select, a command or a sector of PIO. */
void channel_settle(void);

bool channel_exists(struct channel *channel);
bool channel_is_busy(struct channel *channel);

/* Polls, for the few steps that raise no interrupt. Returns the status, which may still be busy. */
uint8_t channel_wait(struct channel *channel);

/* Makes both disks drop what they are doing. Their status means nothing for RESET_SETTLE_MS. */
void channel_reset(struct channel *channel);
enum { RESET_SETTLE_MS = 2 };

/* ata.c */

extern struct channel channels[2];

void ata_start(void *driver, struct block_request *request);
void ata_interrupt(unsigned irq);
