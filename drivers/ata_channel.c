/* Selects a disk, gives it a command, and resets it. An emulator would forgive less care. */
#include "drivers/ata_channel.h"
#include "kernel/cpu/x86.h"

enum { DEVICE_LBA = 0xE0, DEVICE_SLAVE = 0x10, CONTROL_RESET = 0x04, NOBODY_THERE = 0xFF };
enum { SETTLE_NS = 400, RESET_PULSE_NS = 5000, LONGEST_POLL_MS = 5000 };

static void delay(uint32_t nanoseconds)
{
    uint64_t end = clock_nanoseconds() + nanoseconds;
    while (clock_nanoseconds() < end)
        continue;
}

void channel_settle(void)
{
    delay(SETTLE_NS);
}

static bool says_busy(uint8_t status)
{
    return status & STATUS_BUSY && status != NOBODY_THERE;
}

bool channel_is_busy(struct channel *channel)
{
    return says_busy(port_read8(channel->ports + ALTERNATE_STATUS));
}

bool channel_exists(struct channel *channel)
{
    return port_read8(channel->ports + ALTERNATE_STATUS) != NOBODY_THERE;
}

/* The clock is read before the status, so that after a pause the disk has the last word. */
uint8_t channel_wait(struct channel *channel)
{
    uint32_t start = clock_milliseconds();
    for (;;) {
        bool is_late = clock_milliseconds() - start > LONGEST_POLL_MS;
        uint8_t status = port_read8(channel->ports + ALTERNATE_STATUS);
        if (!says_busy(status) || is_late)
            return status;
    }
}

/* The disk that ended the last command is known to be idle. Only the other needs waiting for. */
static bool select_disk(struct disk *disk, uint8_t address_bits)
{
    struct channel *channel = disk->channel;
    port_write8(channel->ports + DEVICE,
                DEVICE_LBA | (disk->is_slave ? DEVICE_SLAVE : 0) | address_bits);
    unsigned wanted = disk->is_slave ? SELECTED_SLAVE : SELECTED_MASTER;
    if (channel->selected == wanted)
        return true;
    channel->selected = wanted;
    channel_settle();
    return !(channel_wait(channel) & (STATUS_BUSY | STATUS_DATA));
}

static void write_parameters(uint16_t ports, uint32_t sector, uint32_t count)
{
    port_write8(ports + FEATURES, 0);
    port_write8(ports + COUNT, count);
    port_write8(ports + LBA_LOW, sector);
    port_write8(ports + LBA_MIDDLE, sector >> 8);
    port_write8(ports + LBA_HIGH, sector >> 16);
}

/* A disk may leave anything in the registers as a command ends, so all are written each time. */
bool channel_issue(struct disk *disk, struct ata_command command)
{
    uint16_t ports = disk->channel->ports;
    if (!select_disk(disk, command.is_lba48 ? 0 : command.sector >> 24))
        return false;
    if (command.is_lba48) /* Each register holds two bytes, the higher written first. */
        write_parameters(ports, command.sector >> 24, command.count >> 8);
    write_parameters(ports, command.sector, command.count);
    port_write8(ports + COMMAND, command.code);
    return true;
}

/* The controller is stopped first, so that nothing more is written to memory. */
void channel_reset(struct channel *channel)
{
    if (channel->dma_ports) {
        uint8_t command = port_read8(channel->dma_ports + DMA_COMMAND);
        port_write8(channel->dma_ports + DMA_COMMAND, command & ~DMA_START);
    }
    port_write8(channel->ports + CONTROL, CONTROL_RESET);
    delay(RESET_PULSE_NS);
    port_write8(channel->ports + CONTROL, 0);
    channel->selected = SELECTED_UNKNOWN;
}
