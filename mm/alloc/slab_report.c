/* What `slabinfo` prints: a line for each cache that has been used. */
#include "kernel/report.h"
#include "mm/alloc/slab.h"

REPORT(slabinfo)
{
    text_print(out, "%-16s %6s %8s %8s %8s %6s %8s %6s\n", "cache", "size", "in use", "total",
               "per slab", "full", "partial", "empty");
    list_for_each(cache, &slab_caches, struct slab_cache, link)
        text_print(out, "%-16s %6u %8u %8u %8u %6u %8u %6u\n", cache->name, cache->object_size,
                   cache->objects_in_use, cache->slabs * cache->objects_per_slab,
                   cache->objects_per_slab, list_length(&cache->full), list_length(&cache->partial),
                   list_length(&cache->empty));
    return 0;
}
