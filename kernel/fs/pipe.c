/* Pipes: a ring of bytes in kernel pages, with readers at one end and writers at the other. */
#include "kernel/counters.h"
#include "kernel/fs/open_file.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/alloc/slab.h"
#include "mm/shortage.h"

enum { PIPE_PAGES = 16, PIPE_CAPACITY = PIPE_PAGES * PAGE_SIZE };

/*
 * The first page comes with the pipe, and the others when they are needed. An empty ring starts
 * again at its first page, so a pipe keeps moving even when no memory is to be had.
 */
struct pipe {
    char *pages[PIPE_PAGES];
    uint32_t start, length;
    bool has_reader, has_writer;
    struct wait_queue changed;
};

/* Nobody is waiting for a pipe that is freed, so its queue need be set up only once. */
static void construct_pipe(void *pipe)
{
    wait_queue_init(&((struct pipe *)pipe)->changed);
}

static struct slab_cache pipe_cache = SLAB_CACHE("pipe", struct pipe, construct_pipe);
struct wait_queue any_pipe_changed = WAIT_QUEUE_EMPTY(any_pipe_changed);

static void announce_change(struct pipe *pipe)
{
    wake_all(&pipe->changed);
    wake_all(&any_pipe_changed);
}

static int wait_for_change(struct file *file)
{
    return file->flags & O_NONBLOCK ? -EAGAIN : sleep_interruptibly(&file->pipe->changed);
}

static char **page_at(struct pipe *pipe, uint32_t position)
{
    return &pipe->pages[position / PAGE_SIZE % PIPE_PAGES];
}

static void copy_ring(struct pipe *pipe, uint32_t position, char *outside, size_t size, bool inward)
{
    while (size > 0) {
        char *inside = *page_at(pipe, position) + position % PAGE_SIZE;
        size_t piece = MIN(size, PAGE_SIZE - position % PAGE_SIZE);
        memcpy(inward ? inside : outside, inward ? outside : inside, piece);
        position += piece;
        outside += piece;
        size -= piece;
    }
}

static long pipe_read(struct file *file, void *to, size_t size, uint32_t offset)
{
    struct pipe *pipe = file->pipe;
    while (pipe->length == 0 && pipe->has_writer) {
        int error = wait_for_change(file);
        if (error)
            return error;
    }
    size = MIN(size, pipe->length);
    copy_ring(pipe, pipe->start, to, size, false);
    pipe->length -= size;
    pipe->start = pipe->length ? (pipe->start + size) % PIPE_CAPACITY : 0;
    announce_change(pipe);
    return (long)size;
}

/* A write is at most a page, so only the page of its last byte can be missing. */
static bool make_room(struct pipe *pipe, size_t size)
{
    if (size > PIPE_CAPACITY - pipe->length)
        return false;
    char **page = page_at(pipe, pipe->start + pipe->length + size - 1);
    if (!*page && kernel_may_grow(1))
        *page = kernel_page_alloc();
    return *page != NULL;
}

/* Waits until all of it fits, so that no other writer's bytes land in the middle. */
static long pipe_write(struct file *file, void *from, size_t size, uint32_t offset)
{
    struct pipe *pipe = file->pipe;
    while (pipe->has_reader && !make_room(pipe, size)) {
        int error = wait_for_change(file);
        if (error)
            return error;
    }
    if (!pipe->has_reader) {
        current_send_sigpipe();
        return -EPIPE;
    }
    copy_ring(pipe, pipe->start + pipe->length, from, size, true);
    pipe->length += size;
    counters.pipe_bytes += size;
    announce_change(pipe);
    return (long)size;
}

static unsigned pipe_poll(struct file *file)
{
    const struct pipe *pipe = file->pipe;
    if (file_can_read(file))
        return (pipe->length > 0 ? POLLIN : 0) | (pipe->has_writer ? 0 : POLLHUP);
    bool has_room = PIPE_CAPACITY - pipe->length >= PAGE_SIZE;
    return (has_room ? POLLOUT : 0) | (pipe->has_reader ? 0 : POLLERR);
}

static void pipe_close(struct file *file)
{
    struct pipe *pipe = file->pipe;
    if (!pipe)
        return;
    if (file_can_read(file))
        pipe->has_reader = false;
    else
        pipe->has_writer = false;
    announce_change(pipe);
    if (pipe->has_reader || pipe->has_writer)
        return;
    for (unsigned i = 0; i < PIPE_PAGES && pipe->pages[i]; i++)
        kernel_page_free(pipe->pages[i]);
    slab_free(&pipe_cache, pipe);
}

static const struct file_type pipe_file = {MODE_PIPE | 0600, pipe_read, pipe_write, pipe_poll,
                                           pipe_close};

static struct pipe *pipe_alloc(void)
{
    struct pipe *pipe = slab_alloc(&pipe_cache);
    if (!pipe)
        return NULL;
    memset(pipe->pages, 0, sizeof pipe->pages);
    pipe->pages[0] = kernel_page_alloc();
    pipe->start = pipe->length = 0;
    pipe->has_reader = pipe->has_writer = true;
    if (pipe->pages[0])
        return pipe;
    slab_free(&pipe_cache, pipe);
    return NULL;
}

int pipe_create(struct file *ends[2], uint32_t flags)
{
    ends[0] = file_create(&pipe_file, O_RDONLY | flags);
    ends[1] = file_create(&pipe_file, O_WRONLY | flags);
    struct pipe *pipe = ends[0] && ends[1] && kernel_may_grow(1) ? pipe_alloc() : NULL;
    for (unsigned i = 0; i < 2; i++) {
        if (pipe)
            ends[i]->pipe = pipe;
        else if (ends[i])
            file_release(ends[i]);
    }
    return pipe ? 0 : -ENOMEM;
}

static struct pipe *pipe_at(const struct file_table *table, int descriptor)
{
    const struct file *file = table->files[descriptor];
    return file && file->type == &pipe_file ? file->pipe : NULL;
}

uint32_t file_table_pipe_pages(const struct file_table *table)
{
    uint32_t pages = 0;
    for (int descriptor = 0; descriptor < table->end; descriptor++) {
        const struct pipe *pipe = pipe_at(table, descriptor);
        int first = 0; /* Both ends and their duplicates lead to one pipe, which counts once. */
        while (pipe && pipe_at(table, first) != pipe)
            first++;
        for (unsigned i = 0; pipe && first == descriptor && i < PIPE_PAGES && pipe->pages[i]; i++)
            pages++;
    }
    return pages;
}
