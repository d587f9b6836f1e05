/* Reading a directory, for `ls` and for the shell's help and completion. */
#include "user/lib/listing.h"

/* Pages that are never touched cost nothing, so the room is generous. */
enum { ENTRY_BYTES = 4 * MIB, MOST_NAMES = ENTRY_BYTES / sizeof(struct directory_entry) };
enum { ALL_BYTES = ENTRY_BYTES + MOST_NAMES * sizeof(char *) };

static void insert_in_order(struct listing *listing, const char *name)
{
    size_t place = listing->count++;
    for (; place && strcmp(listing->names[place - 1], name) > 0; place--)
        listing->names[place] = listing->names[place - 1];
    listing->names[place] = name;
}

static int read_entries(int descriptor, struct listing *listing)
{
    char *entries =
        mmap(NULL, ALL_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (!entries)
        return -ENOMEM;
    listing->entries = entries;
    listing->names = (const char **)(entries + ENTRY_BYTES);

    size_t size = 0;
    long added;
    while ((added = getdents64(descriptor, entries + size, ENTRY_BYTES - size)) > 0)
        size += added;
    for (size_t offset = 0; offset < size;) {
        const struct directory_entry *entry = (void *)(entries + offset);
        insert_in_order(listing, entry->name);
        offset += entry->length;
    }
    return added;
}

int listing_read(const char *path, struct listing *listing)
{
    *listing = (struct listing){0};
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return descriptor;
    int error = read_entries(descriptor, listing);
    close(descriptor);
    return error;
}

void listing_free(struct listing *listing)
{
    if (listing->entries)
        munmap(listing->entries, ALL_BYTES);
}
