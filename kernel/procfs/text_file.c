/* An open file of /proc: it holds the latest record, and asks its printer for the next. */
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/procfs/procfs.h"
#include "mm/alloc/kernel_memory.h"

enum { ROOM_AFTER_NAME = KIB };

/* It fills one page. */
struct reading {
    printer *print;
    struct subject subject;
    bool is_in_use; /* A printer may sleep, and a child may share the file. */
    struct cursor cursor;
    uint32_t start, length; /* Which bytes of the file the record is. */
    char record[];
};

static struct wait_queue any_released = WAIT_QUEUE_EMPTY(any_released);

static void rewind(struct reading *reading)
{
    reading->cursor = (struct cursor){.pid = reading->subject.pid, .has_more = true};
    reading->start = reading->length = 0;
}

static int print_next_record(struct reading *reading)
{
    if (reading->subject.pid && !subject_process(&reading->subject))
        return -ESRCH;
    struct text out = {.buffer = reading->record, .size = PAGE_SIZE - sizeof *reading};
    reading->cursor.has_more = false;
    reading->print(&out, &reading->cursor);
    reading->start += reading->length;
    reading->length = MIN(out.length, out.size - 1);
    counters.proc_records++;
    yield_now_and_then();
    return 0;
}

static long copy_records(struct reading *reading, char *to, size_t size, uint32_t offset)
{
    size_t done = 0;
    while (done < size) {
        uint32_t within = offset + done - reading->start;
        if (within < reading->length) {
            size_t piece = MIN(reading->length - within, size - done);
            memcpy(to + done, reading->record + within, piece);
            done += piece;
        } else if (!reading->cursor.has_more) {
            break;
        } else if (print_next_record(reading)) {
            return done ? (long)done : -ESRCH;
        }
    }
    return (long)done;
}

/* A read at the start always gets fresh figures, so a program may keep the file open. */
static long read_text(struct file *file, void *to, size_t size, uint32_t offset)
{
    struct reading *reading = file->state;
    /* The other reader may be waiting for memory that only our death will free. */
    while (reading->is_in_use)
        if (sleep_interruptibly(&any_released))
            return -ERESTART;
    reading->is_in_use = true;
    if (offset == 0 || offset < reading->start)
        rewind(reading);
    long result = copy_records(reading, to, size, offset);
    reading->is_in_use = false;
    wake_all(&any_released);
    return result;
}

static void close_text(struct file *file)
{
    kernel_page_free(file->state);
}

int text_file_open(struct file *file, printer *print, const struct subject *subject)
{
    static const struct file_type text_file = {.read = read_text, .close = close_text};
    struct reading *reading = kernel_page_alloc();
    if (!reading)
        return -ENOMEM;
    *reading = (struct reading){.print = print, .subject = *subject};
    rewind(reading);
    file->state = reading;
    file->type = &text_file;
    return 0;
}

void print_escaped(struct text *out, const char *name)
{
    for (; *name && out->length + ROOM_AFTER_NAME < out->size; name++)
        text_print(out, *name == '\n' ? "\\012" : "%c", *name);
}
