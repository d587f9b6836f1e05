/* Notes on each step of an exact run, from which a program makes the textbook's table. */
#include "mm/extra/watch/watch_table.h"
#include "kernel/lib/string.h"
#include "mm/alloc/slab.h"
#include "mm/rmap.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

enum { FIRST_NOTES = 8, MOST_NOTES_PER_ROW = 4 };

static struct watch_note *notes;
static uint32_t note_count, note_room;
static uint32_t row_count; /* Of all the watch's pools. */

bool watch_table_open(bool keeps_notes)
{
    notes = kmalloc(FIRST_NOTES * sizeof *notes);
    note_room = notes && keeps_notes ? FIRST_NOTES : 0;
    return notes != NULL;
}

void watch_table_add_rows(uint32_t rows)
{
    row_count = MIN(row_count + rows, WATCH_MOST_PROCESSES * WATCH_MAX_FRAMES);
}

void watch_table_close(void)
{
    kfree(notes);
    notes = NULL;
    note_count = note_room = row_count = 0;
}

uint32_t watch_table_pages(void)
{
    return note_room * sizeof *notes / PAGE_SIZE;
}

static void grow_notes(void)
{
    uint32_t size = 2 * note_room * sizeof *notes;
    struct watch_note *larger = kernel_may_grow(size / PAGE_SIZE) ? kmalloc(size) : NULL;
    if (!larger)
        return;
    memcpy(larger, notes, note_count * sizeof *notes);
    kfree(notes);
    notes = larger;
    note_room *= 2;
}

/* NULL if this run keeps no notes, or has no room for more. */
static struct watch_note *new_note(void)
{
    if (note_room == 0)
        return NULL;
    if (note_count == note_room && note_room < MOST_NOTES_PER_ROW * row_count)
        grow_notes();
    return note_count < note_room ? &notes[note_count++] : NULL;
}

void watch_table_note(uint16_t kind, struct frame *frame, const char *text)
{
    struct watch_note *note = new_note();
    if (!note)
        return;
    *note = (struct watch_note){.kind = kind};
    string_copy(note->text, text ? text : "", sizeof note->text);
    if (!frame)
        return;
    struct pool *pool = frame->pool;
    note->page = page_number(frame->mappings->page);
    note->position = frame->page.position;
    if (page_referenced(&frame->page))
        note->bits |= NOTE_R;
    if (page_modified(&frame->page))
        note->bits |= NOTE_M;
    if (pool && pool->hand == &frame->page)
        note->bits |= NOTE_HAND;
    if (kind == NOTE_RESIDENT && pool && pool->policy->describe)
        pool->policy->describe(pool, &frame->page, &TEXT_IN(note->text));
}

int watch_table_deliver(vaddr_t to, uint32_t room)
{
    /* The copy may fault, and add notes, and so move the array. */
    uint32_t count = note_count;
    int error = 0;
    for (uint32_t i = 0; !error && i < MIN(count, room); i++) {
        struct watch_note note = notes[i];
        error = copy_to_user(to + i * sizeof note, &note, sizeof note);
    }
    note_count = 0;
    return error ? error : (int)count;
}
