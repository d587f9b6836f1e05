/* Reading ahead in files, both for faults on a mapping and for read(). */
#include "mm/extra/read_ahead/files.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/options.h"
#include "mm/cache.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/state.h"
#include "mm/file_io.h"
#include "mm/map.h"

enum { FILE_WINDOW = 16 };

/*
 * Pages that read() copies are in no pool, so no policy saves them from a loop. A file that is too
 * large for memory would push out its own beginning. Its newest pages are reused first instead.
 */
static void drop_behind(const struct inode *file, const struct stream *stream)
{
    if (!stream || stream->length < LONG_STREAM || inode_pages(file) <= frames_user_limit())
        return;
    struct frame *frame = page_cache_find(file, stream->last - FILE_WINDOW * stream->stride);
    if (frame && frame->state == FRAME_STANDBY) {
        list_remove(&frame->page.order);
        list_prepend(&frame_lists[FRAME_STANDBY], &frame->page.order);
        counters.dropped_behind++;
    }
}

const struct stream *follow_file(const struct inode *file, uint32_t index)
{
    const struct stream *stream = stream_follow((struct track){.file = file}, index, false);
    drop_behind(file, stream);
    return stream;
}

/* The pages of a file from `first` up to `end`. */
struct span {
    uint32_t first, end;
};

/*
 * The program waits while a file is read, so a stream asks for more only when it has run dry, and
 * gains nothing unless its pages are neighbours. Without such a stream the answer is `otherwise`.
 */
static struct span span_of_stream(const struct inode *file, uint32_t index, struct span otherwise)
{
    const struct stream *stream = follow_file(file, index);
    if (options.fetch != FETCH_ADAPTIVE || !stream || !stream_is_dense(stream))
        return otherwise;
    uint32_t window = 1 + MIN(stream->likely, CLAMP(stream->length, LEAST_WINDOW, FILE_CLUSTER));
    if (window <= otherwise.end - otherwise.first)
        return otherwise;
    return stream->stride > 0 ? (struct span){index, index + window}
                              : (struct span){EXCESS(index + 1, window), index + 1};
}

static uint32_t file_window(void)
{
    return options.fetch == FETCH_CLUSTER ? options.cluster : FILE_WINDOW;
}

/* What is mapped is mostly code, whose neighbours are soon wanted, though in no order. */
bool read_file_with_neighbours(const struct region *region, uint32_t index)
{
    uint32_t first = ROUND_DOWN(index, file_window());
    struct span span =
        region->marks & MARK_SEQUENTIAL
            ? (struct span){index, index + FILE_CLUSTER}
            : span_of_stream(region->inode, index, (struct span){first, first + file_window()});
    return batch_read_file(region->inode, index, MAX(span.first, region->first_index),
                           MIN(span.end, region_index(region, region->end)));
}

/* Maps the neighbours that others have already needed, which spares a new process many faults. */
void map_around(struct region *region, vaddr_t page)
{
    vaddr_t start = ROUND_DOWN(page, FILE_WINDOW * PAGE_SIZE);
    vaddr_t end = MIN(start + FILE_WINDOW * PAGE_SIZE, region->end);
    for (page = MAX(start, region->start); page < end; page += PAGE_SIZE) {
        struct frame *frame = page_cache_find(region->inode, region_index(region, page));
        if (!frame || frame->marks & MARK_READ_AHEAD || frame->pins ||
            pte_read(region->space, page))
            continue;
        if (page_map(region, page, frame))
            counters.mapped_around++;
    }
}

bool extra_read_file_ahead(struct inode *inode, uint32_t index)
{
    struct frame *frame = page_cache_find(inode, index);
    if (frame)
        read_ahead_note_use(frame);
    if (frame || options.fetch == FETCH_DEMAND)
        return false;
    /* Whoever begins at the start of a file will probably go on. */
    uint32_t window = index == 0 || options.fetch == FETCH_CLUSTER ? file_window() : 1;
    struct span span = span_of_stream(inode, index, (struct span){index, index + window});
    return batch_read_file(inode, index, span.first, span.end);
}
