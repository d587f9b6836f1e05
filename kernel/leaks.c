/* Compares the frames, slots and kernel objects in use at power-off with those at boot. */
#include "kernel/leaks.h"
#include "kernel/counters.h"
#include "mm/alloc/slab.h"
#include "mm/frame.h"
#include "mm/swap_slot.h"

static uint32_t kernel_frames_before, objects_before;

static uint32_t objects_in_use(void)
{
    uint32_t objects = 0;
    slab_shrink_all();
    list_for_each(cache, &slab_caches, struct slab_cache, link)
        objects += cache->objects_in_use;
    return objects;
}

void leaks_note_baseline(void)
{
    objects_before = objects_in_use();
    kernel_frames_before = frames_in[FRAME_KERNEL];
}

void leaks_count(void)
{
    for_each_frame(frame)
        if (frame->inode && !frame->mappings && !frame->pins)
            frame_free(frame);
    counters.leaked_objects = objects_in_use() - objects_before;
    counters.leaked_frames = frames_of_user_data + frames_in[FRAME_KERNEL] - kernel_frames_before;
    for (uint32_t slot = 0; slot < slot_count; slot++)
        if (slots[slot].references || slots[slot].is_cached)
            counters.leaked_slots++;
}
