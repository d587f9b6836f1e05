/*
 * A mock of the first IDE channel, with a master and a slave, that fails the test at any step that
 * the ATA standard does not allow. It follows the protocol only, and keeps no data.
 */
#pragma once

#include "drivers/ata_channel.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { PORTS = 0x1F0, BUS_MASTER = 0xC000, READY = 0x50 };
enum { TASK_FILE = (1 << COMMAND) - (1 << FEATURES) };
enum kind { IDLE, IDENTIFYING, PIO_IN, PIO_OUT, DMA_IN, DMA_OUT, FLUSHING, RESETTING };

static uint64_t now; /* Nanoseconds. Only reading the clock, and the test, move it on. */

static struct {
    uint16_t identity[SECTOR_WORDS];
    uint8_t status, dma_command, dma_status;
    uint16_t registers[COMMAND]; /* The last two bytes written to each. */
    unsigned written;            /* A bit for each register, since the last command. */
    bool has_table;
    uint64_t valid_from, reset_at;
    enum kind doing;
    uint32_t sectors_left;

    unsigned commands;
    struct ata_command last;
} mock;

static void require_idle(void)
{
    assert_true(now >= mock.valid_from);
    assert_int_equal(mock.status & (STATUS_BUSY | STATUS_DATA), 0);
}

static enum kind kind_of(uint8_t code)
{
    static const enum kind kinds[256] = {
        [0xEC] = IDENTIFYING, [0xE7] = FLUSHING, [0x20] = PIO_IN, [0x24] = PIO_IN,
        [0x30] = PIO_OUT,     [0x34] = PIO_OUT,  [0xC8] = DMA_IN, [0x25] = DMA_IN,
        [0xCA] = DMA_OUT,     [0x35] = DMA_OUT};
    assert_int_not_equal(kinds[code], IDLE);
    return kinds[code];
}

static struct ata_command decode(uint8_t code)
{
    const uint16_t *r = mock.registers;
    bool is_lba48 = code == 0x24 || code == 0x25 || code == 0x34 || code == 0x35;
    uint32_t top = is_lba48 ? r[LBA_LOW] >> 8 : r[DEVICE] & 0x0F;
    uint32_t sector =
        top << 24 | (r[LBA_HIGH] & 0xFF) << 16 | (r[LBA_MIDDLE] & 0xFF) << 8 | (r[LBA_LOW] & 0xFF);
    uint32_t count = is_lba48 ? r[COUNT] : (uint8_t)(r[COUNT] - 1) + 1;
    return (struct ata_command){code, is_lba48, sector, count};
}

static void take_command(uint8_t code)
{
    require_idle();
    assert_int_equal(mock.written, TASK_FILE);
    mock.written = 0;
    mock.commands++;
    mock.last = decode(code);
    mock.doing = kind_of(code);
    mock.sectors_left = mock.doing == IDENTIFYING ? 1 : mock.last.count;
    mock.status = mock.doing == IDENTIFYING || mock.doing == PIO_OUT ? STATUS_DATA : STATUS_BUSY;
    mock.valid_from = now + 400;
    if (mock.doing == DMA_IN || mock.doing == DMA_OUT) {
        assert_true(mock.has_table);
        assert_int_equal(mock.dma_command, mock.doing == DMA_IN ? DMA_TO_MEMORY : 0);
        assert_int_equal(mock.dma_status, 0);
        mock.has_table = false;
    }
}

static void write_register(unsigned number, uint8_t value)
{
    require_idle();
    if (number == DEVICE && (value ^ mock.registers[DEVICE]) & 0x10)
        mock.valid_from = now + 400;
    if (number != DEVICE) /* They would go to whichever disk was selected before. */
        assert_true(mock.written & 1 << DEVICE);
    mock.registers[number] = mock.registers[number] << 8 | value;
    mock.written |= 1 << number;
}

static void write_control(uint8_t value)
{
    if (value & 0x04) {
        assert_false(mock.dma_command & DMA_START);
        mock.doing = RESETTING;
        mock.status = STATUS_BUSY;
        mock.registers[DEVICE] = 0;
        mock.reset_at = now;
    } else if (mock.doing == RESETTING) {
        assert_true(now - mock.reset_at >= 5000);
        mock.valid_from = now + 2 * NANOSECONDS_PER_MS;
    }
}

static void write_dma_command(uint8_t value)
{
    if ((value | mock.dma_command) & DMA_START)
        assert_int_equal(value & DMA_TO_MEMORY, mock.dma_command & DMA_TO_MEMORY);
    if (value & DMA_START)
        assert_true(mock.doing == DMA_IN || mock.doing == DMA_OUT);
    mock.dma_command = value;
    mock.dma_status = (mock.dma_status & ~DMA_ACTIVE) | (value & DMA_START ? DMA_ACTIVE : 0);
}

static void mock_write8(uint16_t port, uint8_t value)
{
    if (port == PORTS + COMMAND)
        take_command(value);
    else if (port > PORTS && port < PORTS + COMMAND)
        write_register(port - PORTS, value);
    else if (port == PORTS + CONTROL)
        write_control(value);
    else if (port == BUS_MASTER + DMA_COMMAND)
        write_dma_command(value);
    else if (port == BUS_MASTER + DMA_STATUS)
        mock.dma_status &= ~(value & (DMA_ERROR | DMA_INTERRUPT));
}

static void mock_write32(uint16_t port, uint32_t value)
{
    assert_int_equal(port, BUS_MASTER + DMA_TABLE);
    mock.has_table = true;
}

static uint8_t mock_read8(uint16_t port)
{
    if (port == BUS_MASTER + DMA_COMMAND)
        return mock.dma_command;
    if (port == BUS_MASTER + DMA_STATUS)
        return mock.dma_status;
    if (port != PORTS + STATUS && port != PORTS + ALTERNATE_STATUS)
        return 0xFF; /* There is no second channel. */
    assert_true(now >= mock.valid_from);
    return mock.status;
}

static void move_words(size_t words, bool is_write)
{
    assert_int_equal(words, SECTOR_WORDS);
    assert_int_equal(mock.status, STATUS_DATA);
    assert_int_equal(mock.doing == PIO_OUT, is_write);
    mock.sectors_left--;
    mock.status = mock.sectors_left || is_write ? STATUS_BUSY : READY;
    mock.valid_from = now + 400;
}

static void mock_read_words(uint16_t port, void *to, size_t words)
{
    move_words(words, false);
    memcpy(to, mock.identity, SECTOR_SIZE);
}

static void mock_write_words(uint16_t port, const void *from, size_t words)
{
    move_words(words, true);
}

/* The busy disk does its next piece of work, and would now interrupt. */
static void disk_works(void)
{
    assert_int_equal(mock.status, STATUS_BUSY);
    now += 1000;
    bool is_pio = mock.doing == PIO_IN || mock.doing == PIO_OUT;
    mock.status = is_pio && mock.sectors_left ? STATUS_DATA : READY;
    if (mock.doing == DMA_IN || mock.doing == DMA_OUT)
        assert_true(mock.dma_command & DMA_START);
    if (mock.doing != RESETTING)
        mock.dma_status = DMA_INTERRUPT;
}
