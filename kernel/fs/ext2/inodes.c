/* Moves inodes between the volume's tables and memory, and makes and deletes them. */
#include "kernel/counters.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { BUCKETS = 64 };

/* A block of extended attributes, which several inodes may share. We only ever let go of one. */
static const uint32_t ATTRIBUTES_MAGIC = 0xEA020000;
struct attributes_header {
    uint32_t magic, references;
};

/* Those that are in memory, by number. */
static struct list *bucket_for(uint32_t number)
{
    static struct list buckets[BUCKETS];
    struct list *bucket = &buckets[number % BUCKETS];
    if (!bucket->next)
        list_init(bucket);
    return bucket;
}

static struct inode *find_in_memory(uint32_t number)
{
    list_for_each(inode, bucket_for(number), struct inode, link)
        if (inode->number == number)
            return inode;
    return NULL;
}

void ext2_note_sync(void)
{
    for (uint32_t number = 0; number < BUCKETS; number++)
        list_for_each(inode, bucket_for(number), struct inode, link)
            state_of(inode)->synced_size = inode->size;
}

void ext2_forget_lost_pages(void)
{
    for (uint32_t number = 0; number < BUCKETS; number++)
        list_for_each_safe(inode, bucket_for(number), struct inode, link) {
            inode->has_lost_pages = false;
            if (inode->references == 0)
                inode_release(inode_hold(inode));
        }
}

/* An inode's place in its group's table. It points into the block cache. */
static struct ext2_inode *find_stored(uint32_t number, enum block_use use, uint32_t *block)
{
    if (number == 0 || number > volume.inodes) {
        ext2_damaged("there is no inode", number);
        return NULL;
    }
    const struct ext2_group *group = ext2_group((number - 1) / volume.inodes_per_group, TO_READ);
    if (!group)
        return NULL;
    uint32_t offset = (number - 1) % volume.inodes_per_group * volume.inode_size;
    *block = group->inode_table + offset / volume.block_size;
    char *table = block_cache_get(*block, use);
    return table ? (void *)(table + offset % volume.block_size) : NULL;
}

static int check_stored(uint32_t number, const struct ext2_inode *stored)
{
    uint32_t type = stored->mode & MODE_TYPE;
    if (stored->links == 0 || type == 0)
        return ext2_damaged("a name leads to the deleted inode", number);
    if (number < volume.first_inode && number != ROOT_INODE)
        return ext2_damaged("a name leads to the reserved inode", number);
    if (type == MODE_DIRECTORY && stored->size / volume.block_size >= volume.blocks)
        return ext2_damaged("an impossible size in directory inode", number);
    if (type == MODE_REGULAR && (stored->size_high || stored->size > MAX_FILE_SIZE))
        return -EOVERFLOW;
    return 0;
}

static void load(struct inode *inode, const struct ext2_inode *stored)
{
    inode->links = stored->links;
    inode->user = (uint32_t)stored->user_high << 16 | stored->user;
    inode->group = (uint32_t)stored->group_high << 16 | stored->group;
    inode->size = state_of(inode)->synced_size = stored->size;
    inode->sectors = stored->sectors;
    inode->access_time = stored->access_time;
    inode->modify_time = stored->modify_time;
    inode->change_time = stored->change_time;
    state_of(inode)->flags = stored->flags;
    memcpy(state_of(inode)->blocks, stored->blocks, sizeof stored->blocks);
}

static int store(struct inode *inode, uint32_t *block)
{
    struct ext2_inode *stored = find_stored(inode->number, TO_CHANGE, block);
    if (!stored)
        return -EIO;
    stored->mode = inode->mode;
    stored->links = inode->links;
    stored->user = inode->user;
    stored->user_high = inode->user >> 16;
    stored->group = inode->group;
    stored->group_high = inode->group >> 16;
    stored->size = inode->size;
    stored->sectors = inode->sectors;
    stored->access_time = inode->access_time;
    stored->modify_time = inode->modify_time;
    stored->change_time = inode->change_time;
    stored->flags = state_of(inode)->flags;
    memcpy(stored->blocks, state_of(inode)->blocks, sizeof stored->blocks);
    return 0;
}

int ext2_save_inode(struct inode *inode)
{
    uint32_t block;
    return store(inode, &block);
}

int ext2_write_inode(struct inode *inode)
{
    uint32_t block = HOLE;
    int error = store(inode, &block);
    return error ? error : block_cache_write(block);
}

int ext2_get_inode(uint32_t number, struct inode **result)
{
    struct inode *inode = find_in_memory(number);
    if (inode && inode->links == 0)
        return ext2_damaged("a name leads to the deleted inode", number);
    if (inode) {
        *result = inode_hold(inode);
        return 0;
    }
    uint32_t block;
    const struct ext2_inode *stored = find_stored(number, TO_READ, &block);
    int error = stored ? check_stored(number, stored) : -EIO;
    if (error)
        return error;
    if (!(inode = inode_create(&ext2, number, stored->mode)))
        return -ENOMEM;
    load(inode, stored);
    list_prepend(bucket_for(number), &inode->link);
    *result = inode;
    return 0;
}

static int clear_new(uint32_t number)
{
    uint32_t block;
    struct ext2_inode *stored = find_stored(number, TO_CHANGE, &block);
    if (!stored)
        return -EIO;
    if (stored->links || find_in_memory(number))
        return ext2_damaged("the bitmap calls free the inode", number);
    memset(stored, 0, volume.inode_size);
    return 0;
}

int ext2_make_inode(uint16_t mode, struct inode **result)
{
    struct inode *inode = inode_create(&ext2, 0, mode);
    if (!inode)
        return -ENOMEM;
    int error = ext2_allocate_inode(inode_is_directory(inode), &inode->number);
    if (error || (error = clear_new(inode->number))) {
        inode_release(inode);
        return error;
    }
    list_prepend(bucket_for(inode->number), &inode->link);
    *result = inode;
    return 0;
}

/* A short target is kept where the block pointers would be. */
static bool is_short_link(struct inode *inode)
{
    return inode_is_link(inode) && inode->size < sizeof state_of(inode)->blocks;
}

long ext2_read_link(struct inode *link, char *to, size_t size)
{
    uint32_t block = state_of(link)->blocks[0];
    if (link->size == 0 || link->size > volume.block_size)
        return ext2_damaged("an impossible size in symbolic link", link->number);
    if (block == HOLE)
        return ext2_damaged("a hole in inode", link->number);
    const void *target =
        is_short_link(link) ? state_of(link)->blocks : block_cache_get(block, TO_READ);
    if (!target)
        return -EIO;
    size = MIN(size, link->size);
    memcpy(to, target, size);
    return (long)size;
}

int ext2_write_link(struct inode *link, const char *target)
{
    link->size = strlen(target);
    if (is_short_link(link)) {
        memcpy(state_of(link)->blocks, target, link->size);
        return 0;
    }
    uint32_t block;
    int error = ext2_fill_hole(link, 0, &block);
    char *data = error ? NULL : block_cache_get(block, TO_CHANGE);
    if (!data)
        return error ? error : -EIO;
    memcpy(data, target, link->size);
    return block_cache_write(block);
}

static int release_attributes(uint32_t block)
{
    struct attributes_header *header = block_cache_get(block, TO_CHANGE);
    if (!header)
        return -EIO;
    if (header->magic != ATTRIBUTES_MAGIC)
        return ext2_damaged("no extended attributes in block", block);
    return --header->references ? 0 : ext2_free_block(block);
}

int ext2_delete_inode(struct inode *inode)
{
    bool has_blocks = inode_is_regular(inode) || inode_is_directory(inode) ||
                      (inode_is_link(inode) && !is_short_link(inode));
    int free_error = has_blocks ? ext2_free_blocks_from(inode, 0) : 0;

    uint32_t block;
    struct ext2_inode *stored = find_stored(inode->number, TO_CHANGE, &block);
    if (!stored)
        return -EIO;
    uint32_t attribute_block = stored->attribute_block;
    memset(stored, 0, volume.inode_size);
    int error = block_cache_write(block);
    if (!error && attribute_block != HOLE)
        error = release_attributes(attribute_block);
    if (!error)
        error = ext2_free_inode(inode_is_directory(inode), inode->number);
    counters.files_deleted++;
    return free_error ? free_error : error;
}
