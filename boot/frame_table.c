/* Builds the frame table at boot, and gives the buddy allocator every good and unused frame. */
#include "boot/frame_table.h"
#include "boot/multiboot.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/string.h"
#include "kernel/trace.h"
#include "mm/alloc/zones.h"
#include "mm/frame.h"
#include "mm/page_table.h"

/* Beyond its image and these tables, the kernel's zone has at least this share of RAM. */
enum { KERNEL_SHARE = 16 };

extern const char kernel_start[], kernel_end[];

static bool overlaps(paddr_t page, paddr_t start, paddr_t end)
{
    return page < end && page + PAGE_SIZE > start;
}

/* Whether the page holds any of the BIOS's data, the kernel or a module. */
static bool is_occupied(paddr_t page)
{
    if (page < PAGE_SIZE)
        return true;
    if (overlaps(page, virtual_to_physical(kernel_start), virtual_to_physical(kernel_end)))
        return true;
    for (uint32_t i = 0; i < boot.module_count; i++)
        if (overlaps(page, boot.modules[i].start, boot.modules[i].end))
            return true;
    return false;
}

/* The option `bad_frames` is a list of numbers and ranges, as in 1000,1200-1203. */
static bool is_named_bad(uint32_t number)
{
    bool named = false;
    const char *text = options.bad_frames;
    while (*text) {
        uint32_t first = 0;
        bool valid = parse_number(&text, &first);
        uint32_t last = first;
        if (valid && *text == '-') {
            text++;
            valid = parse_number(&text, &last);
        }
        if (!valid || last < first || last >= frame_count || (*text && *text != ',')) {
            log("bad_frames=%s: expected frames from 0 to %u, as in 700,800-803",
                options.bad_frames, frame_count - 1);
            power_off(STATUS_USAGE);
        }
        if (number >= first && number <= last)
            named = true;
        if (*text == ',')
            text++;
    }
    return named;
}

/* Each word gets its own address and then the opposite, so every bit must hold both values. */
static bool passes_test(uint32_t number)
{
    volatile uint32_t *words = physical_to_virtual(number << PAGE_SHIFT);
    const uint32_t flips[] = {0, UINT32_MAX}, count = PAGE_SIZE / sizeof *words;
    for (size_t pass = 0; pass < COUNT_OF(flips); pass++) {
        for (uint32_t i = 0; i < count; i++)
            words[i] = (vaddr_t)&words[i] ^ flips[pass];
        if (options.stuck_bit && number == options.stuck_bit)
            words[0] |= 1;
        for (uint32_t i = 0; i < count; i++)
            if (words[i] != ((vaddr_t)&words[i] ^ flips[pass]))
                return false;
    }
    counters.frames_tested++;
    return true;
}

static bool is_bad(uint32_t number)
{
    return is_named_bad(number) || (options.memtest && !passes_test(number));
}

/* There is no allocator yet, so the tables go in the first stretch of good RAM that is clear. */
static paddr_t find_room(uint32_t size)
{
    for (uint32_t i = 0; i < boot.range_count; i++) {
        paddr_t start = boot.ram[i].start;
        for (paddr_t page = start; page < boot.ram[i].end; page += PAGE_SIZE) {
            if (is_occupied(page) || is_bad(page_number(page)))
                start = page + PAGE_SIZE;
            else if (page + PAGE_SIZE - start >= size)
                return start;
        }
    }
    panic("no room in RAM for the frame table");
}

static void observe_buddy(bool split, uint32_t first, unsigned order)
{
    if (split) {
        counters.buddy_splits++;
        TRACE(buddy_split, first, order);
    } else {
        counters.buddy_merges++;
        TRACE(buddy_merge, first, order);
    }
}

static void add_frame(struct frame *frame)
{
    if (frame->state != FRAME_RESERVED) /* The map's ranges may overlap. */
        return;
    if (is_bad(frame_number(frame))) {
        frame_set_state(frame, FRAME_BAD);
        counters.frames_bad++;
    } else {
        frame->state = FRAME_FREE; /* Quietly: a trace begins with every frame free. */
        frames_in[FRAME_RESERVED]--;
        frames_in[FRAME_FREE]++;
        buddy_free(zone_of(frame_number(frame)), frame_number(frame), 0);
    }
}

static void trace_reserved_frames(void)
{
    for (uint32_t first = 0; first < frame_count;) {
        uint32_t end = first;
        while (end < frame_count && frames[end].state == FRAME_RESERVED)
            end++;
        if (end > first)
            TRACE(reserved, first, end - first);
        first = end + 1;
    }
}

void frames_init(void)
{
    for (uint32_t i = 0; i < boot.range_count; i++)
        frame_count = MAX(frame_count, page_number(boot.ram[i].end));
    uint32_t size = frame_count * (sizeof(struct frame) + sizeof(struct buddy_unit));
    paddr_t tables = find_room(size);
    frames = physical_to_virtual(tables);
    for_each_frame(frame) {
        *frame = (struct frame){.state = FRAME_RESERVED};
        list_init(&frame->page.order);
    }
    frames_in[FRAME_RESERVED] = frame_count;
    for (int state = 0; state < FRAME_STATES; state++)
        list_init(&frame_lists[state]);
    for (int i = 0; i < FRAME_IO_QUEUES; i++)
        wait_queue_init(&frame_io_queues[i]);
    paddr_t kernel_top = MAX(tables + size, virtual_to_physical(kernel_end));
    zones_init((struct buddy_unit *)&frames[frame_count], frame_count, HUGE_ORDER,
               page_number(kernel_top) + frame_count / KERNEL_SHARE);

    for (uint32_t i = 0; i < boot.range_count; i++) {
        for (paddr_t page = boot.ram[i].start; page < boot.ram[i].end; page += PAGE_SIZE) {
            bool holds_tables = page >= tables && page < tables + size;
            if (!is_occupied(page) && !holds_tables)
                add_frame(&frames[page_number(page)]);
        }
    }
    zones[ZONE_LOW].observer = zones[ZONE_HIGH].observer = observe_buddy;
    if (options.trace)
        trace_reserved_frames();

    if (boot.unreachable_mib)
        log("memory: %u MiB of RAM cannot be used: the kernel maps only the first %u MiB",
            boot.unreachable_mib, DIRECT_MAP_SIZE / MIB);
    if (frames_in[FRAME_BAD])
        log("memory: %u bad frames will not be used", frames_in[FRAME_BAD]);
    if (frames_free() < MIB / PAGE_SIZE) {
        log("memory: only %u KiB is free; Quire needs 4 MiB of good RAM",
            frames_free() * (PAGE_SIZE / KIB));
        power_off(STATUS_USAGE);
    }
    zero_frame = frame_alloc_for_kernel(FILL_ZEROS);
}
