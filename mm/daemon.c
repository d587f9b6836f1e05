/* The paging daemon: ends transfers, evicts up to the high watermark, and writes dirty pages. */
#include "mm/daemon.h"
#include "kernel/counters.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/evict.h"
#include "mm/file_io.h"
#include "mm/swap_io.h"

/* The disk serves requests in order, so a long queue of writes would delay a fault's read. */
enum { MOST_WRITES_IN_FLIGHT = 4 };

/* Unless an option sets it, the low watermark is a sixteenth of memory, within these bounds. */
enum { WATERMARK_SHARE = 16, LEAST_WATERMARK = 2, MOST_WATERMARK = 256 };

static struct wait_queue pass_done = WAIT_QUEUE_EMPTY(pass_done);
static bool writes_requested;

static void set_watermarks(void)
{
    uint32_t limit = frames_user_limit();
    uint32_t low = options.low_watermark;
    if (!low)
        low = CLAMP(limit / WATERMARK_SHARE, LEAST_WATERMARK, MOST_WATERMARK);
    uint32_t high = options.high_watermark ? options.high_watermark : 2 * low;
    high_watermark = MAX(MIN(high, limit / 2), LEAST_WATERMARK);
    low_watermark = low < high_watermark ? low : high_watermark / 2;
    /* The pool is never fuller than this, since the daemon then starts to evict. */
    system_pool.capacity = MAX(limit, FEWEST_FRAMES) - MIN(low_watermark, limit / 2);
}

static void refill(void)
{
    TRACE(daemon_wake, frames_available());
    counters.daemon_wakeups++;
    set_watermarks();
    evict_pages(EXCESS(high_watermark, frames_supply()));
    writes_requested = true;
    TRACE(daemon_sleep, frames_available());
}

static void write_modified(void)
{
    while (frames_in[FRAME_MODIFIED]) {
        struct frame *frame = frame_oldest(FRAME_MODIFIED);
        if (frame->inode) {
            file_write(frame, END_OF_FILE); /* It sleeps, and a fault's read may end meanwhile. */
            swap_finish_transfers();
        } else if (swap_writes_in_flight >= MOST_WRITES_IN_FLIGHT || !swap_write(frame)) {
            return; /* The end of a write will wake us. */
        }
    }
    writes_requested = false;
}

/* It is woken by the swap device's interrupt, by frame_alloc(), and by a request for writes. */
static void paging_daemon(void)
{
    for (;;) {
        swap_finish_transfers();
        if (frames_supply() < low_watermark)
            refill();
        if (writes_requested || frames_need_writing())
            write_modified();
        wake_all(&pass_done);

        if (swap_has_finished_transfers())
            yield();
        else /* Not sleep_on(), which would count an idle daemon in the load average. */
            sleep_interruptibly(&daemon_queue);
    }
}

void daemon_start(void)
{
    set_watermarks();
    kernel_thread_start("paging daemon", paging_daemon);
}

void daemon_request_writes(void)
{
    writes_requested = true;
    wake_all(&daemon_queue);
}

void daemon_flush(void)
{
    while ((frames_in[FRAME_MODIFIED] || swap_writes_in_flight) && !is_being_killed(current)) {
        if (frames_in[FRAME_MODIFIED] && !swap_writes_in_flight)
            daemon_request_writes();
        sleep_on(&pass_done);
    }
}
