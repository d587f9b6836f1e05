/* Finds the swap area. Nothing on a disk is ever used for swap unless mkswap has marked it. */
#include "kernel/swapon.h"
#include "drivers/block.h"
#include "drivers/partition.h"
#include "kernel/console.h"
#include "kernel/fs/inode.h"
#include "kernel/fs/swap_header.h"
#include "kernel/options.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/alloc/slab.h"
#include "mm/frame.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"

enum { MOST_SLOTS = 1 << 20 }; /* A PTE has 20 bits for the number. */
enum { BYTES_PER_SLOT = 8 };   /* Its struct slot and its checksum. */

/* What the kernel keeps for the slots may take a quarter of RAM. */
static uint32_t usable_slots(const char *name, uint32_t count)
{
    uint32_t most = MIN(frame_count * (PAGE_SIZE / 4 / BYTES_PER_SLOT), MOST_SLOTS);
    if (count > most)
        log("swap: using only %u MiB of %s, as much as this RAM can keep track of",
            most / (MIB / PAGE_SIZE), name);
    return MIN(count, most);
}

static const char *start(struct block_device *device, const struct swap_header *header)
{
    if (!slots_init(header->slots))
        return "there is no memory for its table of slots";
    for (uint32_t i = 0; i < header->bad_count; i++)
        if (header->bad_slots[i] < slot_count)
            slot_retire(header->bad_slots[i]);
    swap_device = device;
    return NULL;
}

static const char *use_partition(struct block_device *device, void *page)
{
    struct swap_header header;
    if (block_transfer(device, 0, SECTORS_PER_PAGE, &page, false))
        return "its header cannot be read";
    const char *problem = swap_header_parse(page, device->sectors / SECTORS_PER_PAGE, &header);
    if (problem)
        return problem;
    header.slots = usable_slots(device->name, header.slots);
    return start(device, &header);
}

/* The file system is asked once where each page lies. Swap then goes straight to the disk. */
static const char *use_file(struct inode *inode, void *page)
{
    struct swap_header header;
    if (!inode_is_regular(inode) || inode_read_pages(inode, 0, &page, 1))
        return "it is not a file that can be read";
    const char *problem = swap_header_parse(page, page_number(inode->size), &header);
    if (problem)
        return problem;
    header.slots = usable_slots(options.swap_file, header.slots);
    swap_sectors = kmalloc(header.slots * sizeof *swap_sectors);
    if (!swap_sectors)
        return "there is no memory for its table of sectors";

    struct block_device *device = NULL;
    for (uint32_t slot = 0; slot < header.slots; slot++)
        if (inode_locate_page(inode, slot, &device, &swap_sectors[slot]))
            return "it has holes, or pages that are not in one piece";
    inode_hold(inode)->is_swap_file = true;
    return start(device, &header);
}

static const char *use_ram(void)
{
    uint32_t size = options.swap_ram * MIB;
    bool fits = size / PAGE_SIZE <= frame_count / 2 + KERNEL_RESERVE * 2;
    void *memory = fits ? kmalloc(size) : NULL;
    struct block_device *device = memory ? ramdisk_create("ramswap", memory, size) : NULL;
    if (!device)
        return "swap_ram may be at most half of RAM";
    return start(device, &(struct swap_header){.slots = size / PAGE_SIZE});
}

static void report(const char *name, const char *problem)
{
    if (problem)
        log("swap: not using %s: %s", name, problem);
}

static const char *use_file_named(const char *path, void *page)
{
    struct inode *inode;
    if (inode_open(path, &inode))
        return "there is no such file";
    const char *problem = use_file(inode, page);
    inode_release(inode);
    return problem;
}

void swapon(void)
{
    void *page = kernel_page_alloc();
    if (options.swap == SWAP_PARTITION) {
        list_for_each(device, &block_devices, struct block_device, link)
            if (device->partition_type == PARTITION_TYPE_SWAP && !swap_device)
                report(device->name, use_partition(device, page));
    } else if (options.swap == SWAP_RAM) {
        report("a RAM disk", use_ram());
    } else if (options.swap == SWAP_FILE) {
        report(options.swap_file, use_file_named(options.swap_file, page));
    }
    kernel_page_free(page);
}
