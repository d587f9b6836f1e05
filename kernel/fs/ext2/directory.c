/*
 * A directory is a file of entries, each a name and an inode's number. An entry's length reaches
 * to the next one or to the end of its block, so the room to spare is at the entries' ends.
 */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/fs/path.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { ENTRY_ALIGNMENT = 4, FLAG_HASHED = 0x1000 };

static const uint16_t entry_types[] = {
    0, MODE_REGULAR, MODE_DIRECTORY, MODE_CHARACTER, MODE_BLOCK, MODE_PIPE, MODE_SOCKET, MODE_LINK,
};

struct search {
    bool (*is_wanted)(const struct ext2_entry *entry, const struct search *search);
    const char *name;
    size_t name_length;
    uint32_t position; /* Where to begin; and then, where the entry was found. */

    uint32_t block;
    struct ext2_entry *entry, *previous; /* In the block cache. The first has no previous. */
};

static size_t length_for(size_t name_length)
{
    return ROUND_UP(sizeof(struct ext2_entry) + name_length, ENTRY_ALIGNMENT);
}

static size_t length_in_use(const struct ext2_entry *entry)
{
    return entry->inode ? length_for(entry->name_length) : 0;
}

static bool is_in_use(const struct ext2_entry *entry, const struct search *search)
{
    return entry->inode != 0;
}

static bool has_the_name(const struct ext2_entry *entry, const struct search *search)
{
    return entry->inode && entry->name_length == search->name_length &&
           memcmp(entry->name, search->name, search->name_length) == 0;
}

static bool has_room(const struct ext2_entry *entry, const struct search *search)
{
    return entry->length - length_in_use(entry) >= length_for(search->name_length);
}

static bool is_sound(const struct ext2_entry *entry, uint32_t room)
{
    return room >= sizeof *entry && entry->length <= room && entry->length % ENTRY_ALIGNMENT == 0 &&
           entry->length >= sizeof *entry + entry->name_length;
}

/* A position may be stale, if entries have been joined since. So a block is read from its start. */
static int search_block(struct inode *directory, uint32_t index, struct search *search)
{
    if (ext2_find_block(directory, index, &search->block))
        return -EIO;
    if (search->block == HOLE)
        return ext2_damaged("a hole in inode", directory->number);
    char *data = block_cache_get(search->block, TO_READ);
    if (!data)
        return -EIO;
    search->entry = NULL;
    for (uint32_t offset = 0; offset < volume.block_size; offset += search->entry->length) {
        search->previous = search->entry;
        search->entry = (struct ext2_entry *)(data + offset);
        if (!is_sound(search->entry, volume.block_size - offset))
            return ext2_damaged("a bad entry in directory inode", directory->number);
        uint32_t position = index * volume.block_size + offset;
        if (position >= search->position && search->is_wanted(search->entry, search)) {
            search->position = position;
            return 0;
        }
    }
    return -ENOENT;
}

static int find(struct inode *directory, struct search *search, enum block_use use)
{
    int error = -ENOENT;
    for (uint32_t index = search->position / volume.block_size;
         error == -ENOENT && index < directory->size / volume.block_size; index++)
        error = search_block(directory, index, search);
    if (!error)
        block_cache_get(search->block, use); /* It is there, so this neither sleeps nor fails. */
    return error;
}

static int find_name(struct inode *directory, const char *name, enum block_use use,
                     struct search *search)
{
    *search = (struct search){.is_wanted = has_the_name, .name = name, .name_length = strlen(name)};
    return find(directory, search, use);
}

int ext2_list(struct inode *directory, uint32_t *position, struct directory_entry *entry)
{
    struct search search = {.is_wanted = is_in_use, .position = *position};
    int error = find(directory, &search, TO_READ);
    if (error)
        return error == -ENOENT ? 0 : error;
    const struct ext2_entry *stored = search.entry;
    entry->inode = stored->inode;
    entry->type = stored->type < COUNT_OF(entry_types) ? entry_types[stored->type] : 0;
    memcpy(entry->name, stored->name, stored->name_length);
    entry->name[stored->name_length] = '\0';
    *position = search.position + stored->length;
    return 1;
}

int ext2_lookup(struct inode *directory, const char *name, struct inode **found)
{
    struct search search;
    int error = find_name(directory, name, TO_READ, &search);
    return error ? error : ext2_get_inode(search.entry->inode, found);
}

int ext2_check_empty(struct inode *directory)
{
    struct directory_entry entry = {0};
    uint32_t position = 0;
    int result;
    while ((result = ext2_list(directory, &position, &entry)) > 0)
        if (!is_dot_or_dot_dot(entry.name))
            return -ENOTEMPTY;
    return result;
}

static void point_at(struct ext2_entry *entry, const struct inode *inode)
{
    entry->inode = inode->number;
    entry->type = 0;
    for (size_t type = 0; volume.has_types && type < COUNT_OF(entry_types); type++)
        if (entry_types[type] == (inode->mode & MODE_TYPE))
            entry->type = type;
}

/*
 * Linux may have added a hash table, disguised as unused entries. We do not keep it up, so the flag
 * that announces it must go, and the directory is then an ordinary one.
 */
static int forget_hash_table(struct inode *directory)
{
    if (!(state_of(directory)->flags & FLAG_HASHED))
        return 0;
    state_of(directory)->flags &= ~FLAG_HASHED;
    return ext2_write_inode(directory);
}

/* Adds a block that holds one unused entry. */
static int grow(struct inode *directory)
{
    uint32_t index = directory->size / volume.block_size, block;
    int error = ext2_fill_hole(directory, index, &block);
    struct ext2_entry *entry = error ? NULL : block_cache_get(block, TO_CHANGE);
    if (!entry)
        return error ? error : -EIO;
    *entry = (struct ext2_entry){.length = volume.block_size};
    directory->size = (index + 1) * volume.block_size;
    return ext2_save_inode(directory);
}

int ext2_add_entry(struct inode *directory, const char *name, const struct inode *inode)
{
    struct search search = {.is_wanted = has_room, .name_length = strlen(name)};
    int error = forget_hash_table(directory);
    if (!error)
        error = find(directory, &search, TO_CHANGE);
    if (error == -ENOENT && !(error = grow(directory)))
        error = find(directory, &search, TO_CHANGE);
    if (error)
        return error;

    size_t kept = length_in_use(search.entry), spare = search.entry->length - kept;
    struct ext2_entry *entry = (struct ext2_entry *)((char *)search.entry + kept);
    search.entry->length = kept;
    entry->length = spare;
    entry->name_length = search.name_length;
    memcpy(entry->name, name, search.name_length);
    point_at(entry, inode);
    return 0;
}

int ext2_change_entry(struct inode *directory, const char *name, const struct inode *inode)
{
    struct search search;
    int error = find_name(directory, name, TO_CHANGE, &search);
    if (!error)
        point_at(search.entry, inode);
    return error;
}

int ext2_remove_entry(struct inode *directory, const char *name)
{
    struct search search;
    int error = find_name(directory, name, TO_CHANGE, &search);
    if (error)
        return error;
    search.entry->inode = 0;
    if (search.previous)
        search.previous->length += search.entry->length;
    return block_cache_write(search.block);
}
