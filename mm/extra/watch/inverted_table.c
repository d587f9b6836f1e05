/* The inverted page table's chains. They run through the entries, so adding a page cannot fail. */
#include "mm/extra/watch/inverted_table.h"

uint32_t inverted_table_size(uint32_t frame_count, uint32_t buckets)
{
    return frame_count * sizeof(struct inverted_entry) + buckets * sizeof(uint32_t);
}

void inverted_table_init(struct inverted_table *table, void *memory, uint32_t frame_count,
                         uint32_t buckets)
{
    table->entries = memory;
    table->anchors = (uint32_t *)&table->entries[frame_count];
    table->buckets = buckets;
    for (uint32_t bucket = 0; bucket < buckets; bucket++)
        table->anchors[bucket] = NO_FRAME;
}

/* An exclusive or sends neighbouring pages to different chains. */
static uint32_t *anchor_for(const struct inverted_table *table, uint32_t pid, uint32_t page)
{
    return &table->anchors[(pid ^ page) % table->buckets];
}

/* Returns the link that leads to the page's entry, or the one that ends its chain. */
static uint32_t *search(const struct inverted_table *table, uint32_t pid, uint32_t page,
                        uint32_t *probes)
{
    uint32_t *link = anchor_for(table, pid, page);
    for (*probes = 0; *link != NO_FRAME; link = &table->entries[*link].next) {
        ++*probes;
        if (table->entries[*link].pid == pid && table->entries[*link].page == page)
            break;
    }
    return link;
}

uint32_t inverted_find(const struct inverted_table *table, uint32_t pid, uint32_t page,
                       uint32_t *probes)
{
    return *search(table, pid, page, probes);
}

void inverted_add(struct inverted_table *table, uint32_t pid, uint32_t page, uint32_t frame)
{
    ASSERT(!table->entries[frame].pid);
    uint32_t *anchor = anchor_for(table, pid, page);
    table->entries[frame] = (struct inverted_entry){pid, page, *anchor};
    *anchor = frame;
}

void inverted_remove(struct inverted_table *table, uint32_t pid, uint32_t page)
{
    uint32_t probes, *link = search(table, pid, page, &probes);
    if (*link == NO_FRAME)
        return;
    struct inverted_entry *entry = &table->entries[*link];
    *link = entry->next;
    entry->pid = 0;
}
