/* Hands out frames, and keeps each on the list for its state. */
#include "mm/frame.h"
#include "kernel/counters.h"
#include "kernel/cpu/page_ops.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/alloc/zones.h"
#include "mm/cache.h"
#include "mm/extra.h"
#include "mm/swap_slot.h"

struct frame *frames, *zero_frame;
struct list frame_lists[FRAME_STATES];
uint32_t frame_count, frames_in[FRAME_STATES];
uint32_t frames_of_user_data, frames_being_written, frames_wired;
uint32_t low_watermark, high_watermark;
struct wait_queue daemon_queue = WAIT_QUEUE_EMPTY(daemon_queue);
struct wait_queue frame_released = WAIT_QUEUE_EMPTY(frame_released);
struct wait_queue frame_io_queues[FRAME_IO_QUEUES];

const char *const frame_state_names[FRAME_STATES] = {
    "reserved", "bad",  "free", "zeroed",     "kernel",   "active",  "locked",
    "stranded", "huge", "busy", "prefetched", "modified", "standby", "unwritable",
};

/* The free frames that user data may take. */
static uint32_t frames_within_limits(void)
{
    uint32_t spare = EXCESS(frames_free(), KERNEL_RESERVE);
    return options.frames ? MIN(spare, EXCESS(options.frames, frames_of_user_data)) : spare;
}

uint32_t frames_user_limit(void)
{
    return frames_of_user_data + frames_within_limits();
}

uint32_t frames_available(void)
{
    uint32_t owed_to_kernel = EXCESS(KERNEL_RESERVE, frames_free());
    return frames_within_limits() + EXCESS(frames_in[FRAME_STANDBY], owed_to_kernel);
}

uint32_t frames_supply(void)
{
    return frames_available() + frames_in[FRAME_MODIFIED] + frames_being_written;
}

bool frames_need_writing(void)
{
    return frames_available() < low_watermark && frames_in[FRAME_MODIFIED] >= low_watermark / 2;
}

void frame_set_state(struct frame *frame, enum frame_state state)
{
    if (frame->marks)
        state = extra_state_changing(frame, state);
    enum frame_state old = frame->state;
    frames_in[old]--;
    frames_in[state]++;
    frames_of_user_data += (state >= FRAME_ACTIVE) - (old >= FRAME_ACTIVE);
    counters.frames_peak = MAX(counters.frames_peak, frames_of_user_data);
    frame->state = state;
    list_remove(&frame->page.order);
    if (state != FRAME_ACTIVE && state != FRAME_FREE)
        list_append(&frame_lists[state], &frame->page.order);

    if (state != old)
        TRACE_TEXT(frame, frame_state_names[state], frame_number(frame));
    bool may_end_a_wait = old == FRAME_MODIFIED || state == FRAME_FREE || state == FRAME_STANDBY;
    if (!list_is_empty(&frame_released.sleepers) && may_end_a_wait)
        wake_all(&frame_released);
}

/* Makes the frame nobody's. From here on, a fault on its page must read the disk. */
static void forget_contents(struct frame *frame)
{
    if (frame->inode || frame->slot)
        cache_remove(frame);
    frame->dirty = frame->referenced = frame->discard = false;
}

void frame_free(struct frame *frame)
{
    forget_contents(frame);
    frame_set_state(frame, FRAME_FREE);
    buddy_free(zone_of(frame_number(frame)), frame_number(frame), 0);
}

/* Any free frame would do, and there must be one. mm/alloc/zones.h says why a zone is named. */
static struct frame *take_free(enum zone zone)
{
    if (!zones[zone].free_units) {
        if (frames_in[FRAME_ZEROED])
            return frame_oldest(FRAME_ZEROED);
        zone = zone == ZONE_LOW ? ZONE_HIGH : ZONE_LOW;
    }
    return &frames[buddy_alloc(&zones[zone], 0)];
}

/* The daemon is left asleep while the writes that it has started will mend the shortage. */
static void wake_daemon_if_needed(void)
{
    if (frames_available() >= low_watermark)
        return;
    if (frames_supply() < low_watermark || (!frames_being_written && frames_need_writing()))
        wake_all(&daemon_queue);
}

/* `frame` is NULL if none was found, which is all the more reason to wake the daemon. */
static struct frame *hand_out(struct frame *frame, enum frame_state state, enum frame_fill fill)
{
    if (frame) {
        if (fill == FILL_ZEROS && frame->state == FRAME_ZEROED)
            counters.zeroed_frames_used++;
        else if (fill == FILL_ZEROS)
            page_zero(frame_address(frame));
        forget_contents(frame);
        frame_set_state(frame, state);
    }
    wake_daemon_if_needed();
    return frame;
}

struct frame *frame_alloc_for_kernel(enum frame_fill fill)
{
    struct frame *frame = frames_free() ? take_free(ZONE_LOW) : frame_oldest(FRAME_STANDBY);
    return hand_out(frame, FRAME_KERNEL, fill);
}

static struct frame *find_for_user(enum frame_fill fill)
{
    if (frames_within_limits()) {
        bool has_zeroed = fill == FILL_ZEROS && frames_in[FRAME_ZEROED];
        return has_zeroed ? frame_oldest(FRAME_ZEROED) : take_free(ZONE_HIGH);
    }
    /* What the kernel has used of its reserve is made up first. */
    while (frames_free() < KERNEL_RESERVE && frames_in[FRAME_STANDBY])
        frame_free(frame_oldest(FRAME_STANDBY));
    return frame_oldest(FRAME_STANDBY);
}

struct frame *frame_alloc(void)
{
    return hand_out(find_for_user(FILL_NOTHING), FRAME_BUSY, FILL_NOTHING);
}

struct frame *frame_alloc_zeroed(void)
{
    return hand_out(find_for_user(FILL_ZEROS), FRAME_BUSY, FILL_ZEROS);
}

void frame_settle(struct frame *frame)
{
    if (frame->mappings)
        return;
    /* A page can be asked for again if it is a file's, or if some PTE names its slot. */
    bool is_wanted = frame->inode || (frame->slot && slots[frame->slot].references);
    if (frame->pins)
        frame_set_state(frame, FRAME_BUSY);
    else if (!is_wanted || (frame->discard && !frame->dirty))
        frame_free(frame);
    else if (!frame->dirty)
        frame_set_state(frame, FRAME_STANDBY);
    else if (!frame->inode && slots[frame->slot].is_bad)
        frame_set_state(frame, FRAME_UNWRITABLE);
    else
        frame_set_state(frame, FRAME_MODIFIED);
}

/* This also takes an unmapped frame off the modified or the standby list. */
void frame_pin(struct frame *frame)
{
    frame->pins++;
    frame_settle(frame);
}

void frame_unpin(struct frame *frame)
{
    frame->pins--;
    wake_all(&frame_released);
    frame_settle(frame);
}

static struct wait_queue *io_queue(const struct frame *frame)
{
    return &frame_io_queues[frame_number(frame) % FRAME_IO_QUEUES];
}

void frame_begin_read(struct frame *frame)
{
    frame->reading = frame->just_read = true;
    frame_pin(frame);
}

/* The frame counts as clean from now. A store during the write sets a dirty bit again. */
void frame_begin_write(struct frame *frame)
{
    frame->dirty = false;
    frame->writing = true;
    frame_pin(frame);
}

void frame_end_io(struct frame *frame)
{
    frame->reading = frame->writing = false;
    wake_all(io_queue(frame));
    frame_unpin(frame);
}

/* Our own pin keeps the frame from being reused between the end of the read and our next turn. */
void frame_wait(struct frame *frame)
{
    current->disk_waits++;
    if (frame->pins > 1)
        counters.reads_shared++;
    frame_pin(frame);
    while (frame->reading || frame->writing)
        sleep_on(io_queue(frame));
    frame_unpin(frame);
}
