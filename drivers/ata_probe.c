/* Finds the ATA disks, and asks each what it can do. */
#include "drivers/ata.h"
#include "drivers/ata_channel.h"
#include "drivers/pci.h"
#include "drivers/pic.h"
#include "kernel/console.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/format.h"
#include "kernel/options.h"

enum { IDENTIFY = 0xEC };

/* Words of the answer to IDENTIFY, each with the bits of it that matter here. */
enum { ID_ABILITIES = 49, ABLE_DMA = 1 << 8, ABLE_LBA = 1 << 9 };
enum { ID_VALID = 53, VALID_ULTRA_DMA = 1 << 2 };
enum { ID_SECTORS = 60, ID_SECTORS48 = 100 };
enum { ID_MULTIWORD_DMA = 63, MULTIWORD_MODES = 0x07 };
enum { ID_COMMANDS = 83, COMMANDS_LBA48 = 1 << 10, COMMANDS_FLUSH = 1 << 12 };
enum { COMMANDS_SIGNATURE = 3 << 14, COMMANDS_ARE_VALID = 1 << 14 };
enum { ID_ULTRA_DMA = 88, ULTRA_MODES = 0x7F };

/* Aligned to its size, so that no table crosses a 64 KiB boundary. */
static struct dma_piece pieces[2][BLOCK_MAX_PAGES]
    __attribute__((aligned(BLOCK_MAX_PAGES * sizeof(struct dma_piece))));
static struct disk disks[4];

static bool offers_dma(const uint16_t *id)
{
    return id[ID_ABILITIES] & ABLE_DMA || id[ID_MULTIWORD_DMA] & MULTIWORD_MODES ||
           (id[ID_VALID] & VALID_ULTRA_DMA && id[ID_ULTRA_DMA] & ULTRA_MODES);
}

/* Returns false if nothing is there, or something that is not a disk, such as a CD drive. */
static bool identify(struct disk *disk)
{
    struct channel *channel = disk->channel;
    uint16_t id[SECTOR_WORDS] = {0};
    if (!channel_issue(disk, (struct ata_command){.code = IDENTIFY}))
        return false;
    channel_settle();
    channel_wait(channel);
    uint8_t status = port_read8(channel->ports + STATUS);
    if ((status & (STATUS_BUSY | STATUS_ERROR | STATUS_DATA)) != STATUS_DATA)
        return false;
    port_read_words(channel->ports + DATA, id, SECTOR_WORDS);
    channel_settle();

    bool lists_commands = (id[ID_COMMANDS] & COMMANDS_SIGNATURE) == COMMANDS_ARE_VALID;
    disk->has_dma = options.dma && channel->dma_ports && offers_dma(id);
    disk->has_lba48 = lists_commands && id[ID_COMMANDS] & COMMANDS_LBA48;
    disk->has_flush = lists_commands && id[ID_COMMANDS] & COMMANDS_FLUSH;
    const uint16_t *size = &id[disk->has_lba48 ? ID_SECTORS48 : ID_SECTORS];
    bool over_2_tib = disk->has_lba48 && (size[2] || size[3]);
    disk->device.sectors = over_2_tib ? UINT32_MAX : size[0] | (uint32_t)size[1] << 16;
    return id[ID_ABILITIES] & ABLE_LBA;
}

static void probe_channel(unsigned number, uint16_t dma_ports)
{
    struct channel *channel = &channels[number];
    list_init(&channel->queue);
    channel->pieces = pieces[number];
    channel->dma_ports = dma_ports ? dma_ports + number * DMA_PORTS : 0;
    port_write8(channel->ports + CONTROL, 0); /* The firmware may have left interrupts off. */
    for (unsigned i = 2 * number; i < 2 * number + 2; i++) {
        disks[i] = (struct disk){.channel = channel, .is_slave = i % 2};
        if (identify(&disks[i]))
            disks[i].device.start = ata_start;
    }
    irq_attach(IRQ_ATA0 + number, ata_interrupt);
}

void ata_init(void)
{
    uint16_t dma_ports = pci_enable_ide_dma();
    if (!dma_ports && !channel_exists(&channels[0]) && !channel_exists(&channels[1]))
        log("no ATA controller, so no disk and no swap: Quire drives IDE, not SATA or virtio");
    for (unsigned number = 0; number < COUNT_OF(channels); number++)
        probe_channel(number, dma_ports);
    for (unsigned i = 0; i < COUNT_OF(disks); i++) {
        struct block_device *device = &disks[i].device;
        if (!device->start)
            continue;
        device->driver = &disks[i];
        text_print(&TEXT_IN(device->name), "hd%c", 'a' + i);
        if (!disks[i].has_dma)
            log("%s: no DMA, so using PIO, which is slow", device->name);
        block_add_disk(device);
    }
}
