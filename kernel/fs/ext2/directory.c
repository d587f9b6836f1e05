/* Reads directories and symbolic links. */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { ENTRY_ALIGNMENT = 4 };

static const uint16_t entry_types[] = {
    0, MODE_REGULAR, MODE_DIRECTORY, MODE_CHARACTER, MODE_BLOCK, MODE_PIPE, MODE_SOCKET, MODE_LINK,
};

/* A block of a directory or link, in the block cache. Neither may have holes. */
static const char *cached_block(struct inode *inode, uint32_t index)
{
    uint32_t block;
    if (ext2_find_block(inode, index, &block))
        return NULL;
    if (block != HOLE)
        return block_cache_get(block, TO_READ);
    ext2_damaged("a hole in inode", inode->number);
    return NULL;
}

static bool entry_fits(const struct ext2_entry *entry, uint32_t room)
{
    return room >= sizeof *entry && entry->length <= room && entry->length % ENTRY_ALIGNMENT == 0 &&
           entry->length >= sizeof *entry + entry->name_length;
}

int ext2_list(struct inode *directory, uint32_t *position, struct directory_entry *entry)
{
    if (*position % ENTRY_ALIGNMENT != 0)
        return -EINVAL;
    while (*position < ROUND_DOWN(directory->size, volume.block_size)) {
        const char *block = cached_block(directory, *position / volume.block_size);
        if (!block)
            return -EIO;
        uint32_t offset = *position % volume.block_size;
        const struct ext2_entry *stored = (const void *)(block + offset);
        if (!entry_fits(stored, volume.block_size - offset))
            return ext2_damaged("a bad entry in directory inode", directory->number);

        *position += stored->length;
        if (stored->inode != 0) {
            entry->inode = stored->inode;
            entry->type = stored->type < COUNT_OF(entry_types) ? entry_types[stored->type] : 0;
            memcpy(entry->name, stored->name, stored->name_length);
            entry->name[stored->name_length] = '\0';
            return 1;
        }
    }
    return 0;
}

long ext2_read_link(struct inode *link, char *to, size_t size)
{
    if (link->size == 0 || link->size > volume.block_size)
        return ext2_damaged("an impossible size in symbolic link", link->number);
    /* A short target is kept where the block pointers would be. */
    const void *target = state_of(link)->blocks;
    if (link->size >= sizeof state_of(link)->blocks && !(target = cached_block(link, 0)))
        return -EIO;
    size = MIN(size, link->size);
    memcpy(to, target, size);
    return (long)size;
}

int ext2_lookup(struct inode *directory, const char *name, struct inode **found)
{
    struct directory_entry entry = {0};
    uint32_t position = 0;
    int result;
    while ((result = ext2_list(directory, &position, &entry)) > 0)
        if (strcmp(entry.name, name) == 0)
            return ext2_get_inode(entry.inode, found);
    return result < 0 ? result : -ENOENT;
}
