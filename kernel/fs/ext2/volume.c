/* Finds an ext2 volume, checks its superblock, locates its tables, and says when it is in use. */
#include "drivers/block.h"
#include "drivers/partition.h"
#include "kernel/console.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/format.h"
#include "kernel/options.h"
#include "mm/alloc/kernel_memory.h"

enum { EXT2_MAGIC = 0xEF53, MAX_BLOCK_SIZE_SHIFT = 2, ORIGINAL_REVISION = 0, LATEST_REVISION = 1 };
enum { ORIGINAL_FIRST_INODE = 11, STATE_CLEAN = 1 };
enum { COMPATIBLE, INCOMPATIBLE, READ_COMPATIBLE, FEATURE_WORDS, FEATURE_BITS = 32 };
enum { HAS_JOURNAL = 1 << 2, FILETYPE = 1 << 1, SPARSE_SUPER = 1 << 0, LARGE_FILE = 1 << 1 };

struct ext2_volume volume;

/* A compatible feature is safe to ignore, except that writing would bypass a journal. */
static const uint32_t supported_features[FEATURE_WORDS] = {
    [COMPATIBLE] = ~(uint32_t)HAS_JOURNAL,
    [INCOMPATIBLE] = FILETYPE,
    [READ_COMPATIBLE] = SPARSE_SUPER | LARGE_FILE,
};

/* The others by bit, as `mke2fs -O` spells them. */
/* clang-format off */
static const char *const feature_names[FEATURE_WORDS][FEATURE_BITS] = {
    {[2] = "has_journal"},
    {"compression", [2] = "needs_recovery", "journal_dev", "meta_bg", [6] = "extent", "64bit",
     "mmp", "flex_bg", "ea_inode", [12] = "dirdata", "metadata_csum_seed", "large_dir",
     "inline_data", "encrypt", "casefold"},
    {[3] = "huge_file", "uninit_bg", "dir_nlink", "extra_isize", [8] = "quota", "bigalloc",
     "metadata_csum", "replica", "read-only", "project", "shared_blocks", "verity",
     "orphan_present"},
};
/* clang-format on */

static bool check_features(const char *device, const struct ext2_superblock *super)
{
    char list[200];
    struct text names = TEXT_IN(list);
    for (unsigned word = 0; word < FEATURE_WORDS; word++)
        for (unsigned bit = 0; bit < FEATURE_BITS; bit++) {
            if (!(super->features[word] & ~supported_features[word] & 1U << bit))
                continue;
            if (feature_names[word][bit])
                text_print(&names, " %s", feature_names[word][bit]);
            else
                text_print(&names, " FEATURE_%c%u", "CIR"[word], bit);
        }
    if (names.length > 0)
        log("%s: unsupported file system features:%s; use `mke2fs -t ext2`", device, list);
    return names.length == 0;
}

/* Returns NULL, or what is wrong. Whatever passes can be used in arithmetic without overflow. */
static const char *read_geometry(const struct ext2_superblock *super, uint32_t device_sectors)
{
    if (super->revision > LATEST_REVISION)
        return "its revision is unknown";
    if (super->block_size_shift > MAX_BLOCK_SIZE_SHIFT)
        return "its block size is not 1, 2 or 4 KiB";
    uint32_t block_size = MIN_BLOCK_SIZE << super->block_size_shift, bitmap_bits = 8 * block_size;
    uint32_t inode_size =
        super->revision == ORIGINAL_REVISION ? sizeof(struct ext2_inode) : super->inode_size;

    if (super->blocks > device_sectors / (block_size / SECTOR_SIZE))
        return "it is larger than its device";
    if (super->first_block != SUPERBLOCK_OFFSET / block_size || super->blocks <= super->first_block)
        return "its superblock has a damaged count of blocks";
    if (inode_size < sizeof(struct ext2_inode) || block_size % inode_size != 0)
        return "its superblock has a damaged inode size";
    if (super->blocks_per_group == 0 || super->blocks_per_group > bitmap_bits ||
        super->inodes_per_group == 0 || super->inodes_per_group > bitmap_bits)
        return "its superblock has a damaged group size";
    uint32_t groups = DIVIDE_UP(super->blocks - super->first_block, super->blocks_per_group);
    if (super->inodes != (uint64_t)groups * super->inodes_per_group)
        return "its superblock has a damaged count of inodes";
    uint32_t first_inode =
        super->revision == ORIGINAL_REVISION ? ORIGINAL_FIRST_INODE : super->first_inode;

    volume = (struct ext2_volume){
        .block_size = block_size,
        .sectors_per_block = block_size / SECTOR_SIZE,
        .first_block = super->first_block,
        .blocks = super->blocks,
        .blocks_per_group = super->blocks_per_group,
        .first_inode = MAX(first_inode, ORIGINAL_FIRST_INODE),
        .inodes = super->inodes,
        .inodes_per_group = super->inodes_per_group,
        .inode_size = inode_size,
        .has_large_files = super->features[READ_COMPATIBLE] & LARGE_FILE,
        .has_types = super->features[INCOMPATIBLE] & FILETYPE,
        .next_free = super->first_block,
        .needs_check = super->state != STATE_CLEAN,
    };
    return NULL;
}

static bool try_mount(struct block_device *device, void *scratch)
{
    const struct ext2_superblock *super = scratch;
    if (block_transfer(device, SUPERBLOCK_OFFSET / SECTOR_SIZE, 1, &scratch, false)) {
        log("%s: cannot read a superblock", device->name);
        return false;
    }
    if (super->magic != EXT2_MAGIC || !check_features(device->name, super))
        return false;
    const char *problem = read_geometry(super, device->sectors);
    if (!problem && !block_cache_init())
        problem = "there is no memory for its cache";
    if (problem)
        log("%s: ext2 file system refused: %s", device->name, problem);
    else
        volume.device = device;
    return !problem;
}

/* What an old file system left on a swap partition, or under a partition table, must not count. */
static bool may_hold_root(struct block_device *device)
{
    struct block_device *next = list_next(&block_devices, device, link);
    if (device->partition_type == PARTITION_UNUSED)
        return !next || next->partition_type == PARTITION_UNUSED;
    return device->partition_type != PARTITION_TYPE_SWAP;
}

static bool find_volume(void)
{
    void *scratch = kernel_page_alloc();
    if (!scratch) {
        log("no root file system: there is no memory to look for one");
        return false;
    }
    list_for_each(device, &block_devices, struct block_device, link)
        if (may_hold_root(device) && try_mount(device, scratch))
            break;
    kernel_page_free(scratch);
    if (!volume.device)
        log("no root file system: %s", list_is_empty(&block_devices)
                                           ? "there is no disk"
                                           : "no disk or partition holds a usable ext2 volume");
    return volume.device != NULL;
}

int ext2_mount(struct mount *mount)
{
    if (!find_volume())
        return -ENODEV;
    mount->source = volume.device->name;
    mount->largest_file = volume.has_large_files ? MAX_FILE_SIZE : INT32_MAX;
    /* Its bitmaps may call blocks free that are not, so to write would be to destroy files. */
    mount->is_read_only = volume.needs_check;
    if (mount->is_read_only)
        log("%s: the file system was not left clean, so it is read-only; run e2fsck on it",
            volume.device->name);
    int error = ext2_get_inode(ROOT_INODE, &mount->root);
    if (error || inode_is_directory(mount->root))
        return error;
    inode_release(mount->root);
    return ext2_damaged("the root is no directory: inode", ROOT_INODE);
}

int ext2_transfer(uint32_t block, uint32_t count, void **buffers, bool write)
{
    if (write && options.cut_at_write && --options.cut_at_write == 0) {
        log("the power is cut, as cut_at_write asked");
        power_off(STATUS_PANIC);
    }
    return block_transfer(volume.device, block * volume.sectors_per_block,
                          count * volume.sectors_per_block, buffers, write);
}

static int write_state(uint16_t state)
{
    struct ext2_superblock *super = ext2_superblock(TO_CHANGE);
    if (!super)
        return -EIO;
    super->state = state;
    return block_cache_write(SUPERBLOCK_OFFSET / volume.block_size);
}

int ext2_mark_in_use(void)
{
    int error = volume.is_in_use ? 0 : write_state(0);
    if (!error)
        volume.is_in_use = true;
    return error;
}

int ext2_sync(void)
{
    ext2_note_sync();
    int error = block_cache_flush();
    return block_flush(volume.device) ? -EIO : error;
}

void ext2_unmount(void)
{
    ext2_forget_lost_pages();
    int error = volume.is_in_use ? ext2_sync() : block_cache_flush();
    if (volume.is_in_use && !error && !volume.needs_check)
        write_state(STATE_CLEAN);
}

int ext2_statfs(struct fs_usage *usage)
{
    const struct ext2_superblock *super = ext2_superblock(TO_READ);
    if (!super)
        return -EIO;
    *usage = (struct fs_usage){.magic = EXT2_MAGIC,
                               .block_size = volume.block_size,
                               .blocks = volume.blocks,
                               .free_blocks = super->free_blocks,
                               .reserved_blocks = super->reserved_blocks,
                               .inodes = volume.inodes,
                               .free_inodes = super->free_inodes};
    return 0;
}

int ext2_damaged(const char *what, uint32_t number)
{
    static bool reported;
    if (!reported)
        log("%s: damaged file system: %s %u; run e2fsck on it", volume.device->name, what, number);
    reported = volume.needs_check = true;
    return -EIO;
}

/* The bytes at `offset` in a table that begins at `block`. */
static void *in_table(uint32_t block, uint32_t offset, enum block_use use)
{
    char *data = block_cache_get(block + offset / volume.block_size, use);
    return data ? data + offset % volume.block_size : NULL;
}

struct ext2_superblock *ext2_superblock(enum block_use use)
{
    return in_table(0, SUPERBLOCK_OFFSET, use);
}

struct ext2_group *ext2_group(uint32_t group, enum block_use use)
{
    return in_table(volume.first_block + 1, group * sizeof(struct ext2_group), use);
}
