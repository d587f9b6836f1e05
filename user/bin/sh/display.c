/*
 * Shows the line that is being edited. It wraps over as many rows as it needs. The screen is
 * thought of as cells, numbered from the start of the prompt, and the cursor is moved only by
 * differences, since the row that the prompt is on is unknown.
 *
 * The cursor cannot go back to a row that has scrolled away. So of a line that would fill the
 * screen, only a part around the cursor is shown.
 */
#include "user/bin/sh/editor.h"

enum { TIOCGWINSZ = 0x5413, PROMPT_WIDTH = sizeof PROMPT - 1 };
enum { USUAL_ROWS = 24, USUAL_COLUMNS = 80, FEWEST_BYTES = 4 * LONGEST_CHARACTER };

static size_t columns, room; /* The room is the most bytes that are shown. */
static size_t first;         /* The first byte that is shown. */
static size_t cursor_cell, end_cell;

static void measure_screen(void)
{
    struct {
        uint16_t rows, columns, pixels[2];
    } window = {0};
    syscall(SYS_IOCTL, STDOUT, TIOCGWINSZ, &window);
    int rows = window.rows ? window.rows : USUAL_ROWS;
    columns = window.columns ? window.columns : USUAL_COLUMNS;
    room = MAX((rows - 1) * (int)columns - PROMPT_WIDTH, FEWEST_BYTES);
}

size_t display_columns(void)
{
    return columns;
}

/* An approximation of Unicode's widths: accents take no cell, and East Asian text and emoji two. */
static size_t width_of(const char *character)
{
    if (is_continuation(*character))
        return 0;
    if ((uint8_t)*character < 0x80)
        return 1;
    uint32_t code = *character & ((uint8_t)*character < 0xE0 ? 0x1F : 0x0F);
    while (is_continuation(*++character))
        code = code << 6 | (*character & 0x3F);
    if (code >= 0x300 && code < 0x370)
        return 0;
    bool is_wide = (code >= 0x2E80 && code < 0xD7A4) || (code > 0xFF00 && code <= 0xFF60);
    return is_wide || code >= 0x1F300 ? 2 : 1;
}

/* A wide character does not fit in the last column, which is then left blank. */
static bool must_wrap_early(size_t cell, const char *character)
{
    return cell % columns == columns - 1 && width_of(character) == 2;
}

static size_t cell_of(const struct line *line, size_t offset)
{
    size_t cell = PROMPT_WIDTH;
    for (const char *at = line->text + first; at < line->text + offset; at++)
        cell += must_wrap_early(cell, at) + width_of(at);
    return cell;
}

static void step(int distance, char forwards, char backwards)
{
    if (distance)
        printf("\033[%d%c", MAX(distance, -distance), distance > 0 ? forwards : backwards);
}

static void move_to(size_t cell)
{
    step((int)(cell / columns) - (int)(cursor_cell / columns), 'B', 'A');
    step((int)(cell % columns) - (int)(cursor_cell % columns), 'C', 'D');
    cursor_cell = cell;
}

static size_t start_of_character(const struct line *line, size_t offset)
{
    while (offset && is_continuation(line->text[offset]))
        offset--;
    return offset;
}

static void draw(const struct line *line, size_t from, size_t to)
{
    move_to(cell_of(line, from));
    if (cursor_cell < end_cell)
        printf("\033[J");
    for (const char *at = line->text + from; at < line->text + to; at++) {
        printf(must_wrap_early(cursor_cell, at) ? " %c" : "%c", *at);
        cursor_cell += must_wrap_early(cursor_cell, at) + width_of(at);
    }
    end_cell = cursor_cell;
    /* After the last column the cursor lingers there, until one more character comes. */
    if (to > from && end_cell % columns == 0)
        printf(" \b");
}

void display_update(const struct line *line, size_t changed)
{
    size_t earlier_first = first, earlier_room = room;
    measure_screen(); /* A terminal that is resized wraps its lines anew, so the cells still hold.
                       */
    if (line->length <= room)
        first = 0;
    else if (line->cursor <= first || line->cursor > first + room)
        first = start_of_character(line, line->cursor - MIN(line->cursor, room / 2));
    if (first != earlier_first || room != earlier_room || changed < first)
        changed = first;

    size_t last = start_of_character(line, MIN(line->length, first + room));
    if (changed < last || cell_of(line, last) != end_cell)
        draw(line, MIN(changed, last), last);
    move_to(cell_of(line, line->cursor));
}

void display_begin(const struct line *line)
{
    printf(PROMPT);
    first = 0;
    cursor_cell = end_cell = PROMPT_WIDTH;
    display_update(line, 0);
}

void display_leave(void)
{
    move_to(end_cell);
}
