/* The text screen: an array of cells in video memory, each a character and its colours. */
#include "drivers/vga.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"

#define SCREEN ((uint16_t *)0xC00B8000) /* Physical 0xB8000, through the direct map. */

enum { COLUMNS = 80, ROWS = 25, CELLS = COLUMNS * ROWS, TAB_WIDTH = 8 };
enum { GREY_ON_BLACK = 0x0700, BLACK_ON_GREY = 0x7000, BRIGHT = 0x0800 };
enum { PORT_CONTROLLER = 0x3D4, REGISTER_CURSOR_HIGH = 0x0E, REGISTER_CURSOR_LOW = 0x0F };
enum { ESCAPE = 0x1B, LARGEST_NUMBER = 9999 };

static int row, column;
static uint16_t colours = GREY_ON_BLACK;

/* As on a VT100, the cursor stays in the last column until one more character comes. */
static bool is_line_full;

/* A control sequence is ESCAPE, a bracket, numbers with semicolons between, and a letter. */
static enum { IN_TEXT, AFTER_ESCAPE, IN_SEQUENCE } state;
static struct sequence {
    int numbers[4];
    unsigned last;
} sequence;

static int cursor(void)
{
    return row * COLUMNS + column;
}

static void move_to(int new_row, int new_column)
{
    row = CLAMP(new_row, 0, ROWS - 1);
    column = CLAMP(new_column, 0, COLUMNS - 1);
    is_line_full = false;
}

static void clear(int start, int end)
{
    while (start < end)
        SCREEN[start++] = GREY_ON_BLACK | ' ';
}

static void feed_line(void)
{
    if (row == ROWS - 1) {
        memmove(SCREEN, SCREEN + COLUMNS, (CELLS - COLUMNS) * sizeof *SCREEN);
        clear(CELLS - COLUMNS, CELLS);
    }
    move_to(row + 1, column);
}

/* It goes back into the line above, so that a long line of input can be erased. */
static void step_back(void)
{
    int cell = is_line_full ? cursor() : MAX(cursor() - 1, 0);
    move_to(cell / COLUMNS, cell % COLUMNS);
}

static void draw(uint8_t character)
{
    if (is_line_full) {
        feed_line();
        column = 0;
    }
    SCREEN[cursor()] = colours | character;
    is_line_full = column == COLUMNS - 1;
    column += !is_line_full;
}

static void put_text(uint8_t character)
{
    if (character == ESCAPE)
        state = AFTER_ESCAPE;
    else if (character == '\n')
        feed_line();
    else if (character == '\r')
        move_to(row, 0);
    else if (character == '\t')
        move_to(row, ROUND_UP(column + 1, TAB_WIDTH));
    else if (character == '\b')
        step_back();
    else if (character >= ' ')
        draw(character);
}

/* Of the cells from `start` to `end`, erases those from the cursor on, those up to it, or all. */
static void erase(int start, int end)
{
    enum { FROM_CURSOR, TO_CURSOR };
    clear(sequence.numbers[0] == FROM_CURSOR ? cursor() : start,
          sequence.numbers[0] == TO_CURSOR ? cursor() + 1 : end);
}

static void choose_colours(void)
{
    enum { PLAIN = 0, BOLD = 1, REVERSED = 7 };
    for (unsigned i = 0; i <= sequence.last; i++) {
        if (sequence.numbers[i] == PLAIN)
            colours = GREY_ON_BLACK;
        else if (sequence.numbers[i] == BOLD)
            colours |= BRIGHT;
        else if (sequence.numbers[i] == REVERSED)
            colours = BLACK_ON_GREY;
    }
}

static void obey_sequence(uint8_t letter)
{
    int count = MAX(sequence.numbers[0], 1);
    if (letter == 'A' || letter == 'B')
        move_to(letter == 'A' ? row - count : row + count, column);
    else if (letter == 'C' || letter == 'D')
        move_to(row, letter == 'D' ? column - count : column + count);
    else if (letter == 'H')
        move_to(sequence.numbers[0] - 1, sequence.numbers[1] - 1);
    else if (letter == 'J')
        erase(0, CELLS);
    else if (letter == 'K')
        erase(row * COLUMNS, (row + 1) * COLUMNS);
    else if (letter == 'm')
        choose_colours();
}

static void put_in_sequence(uint8_t character)
{
    int *number = &sequence.numbers[sequence.last];
    if (character >= '0' && character <= '9') {
        *number = MIN(*number * 10 + character - '0', LARGEST_NUMBER);
    } else if (character == ';' && sequence.last + 1 < COUNT_OF(sequence.numbers)) {
        sequence.last++;
    } else if (character >= '@' || character < ' ') {
        obey_sequence(character);
        state = IN_TEXT;
    }
}

static void put(uint8_t character)
{
    if (state == IN_TEXT) {
        put_text(character);
    } else if (state == IN_SEQUENCE) {
        put_in_sequence(character);
    } else {
        state = character == '[' ? IN_SEQUENCE : IN_TEXT;
        sequence = (struct sequence){0};
    }
}

static void set_register(uint8_t index, uint8_t value)
{
    port_write16(PORT_CONTROLLER, value << 8 | index);
}

void vga_write(const char *text, size_t size)
{
    static bool cleared;
    if (!cleared)
        clear(0, CELLS);
    cleared = true;

    while (size--)
        put(*text++);
    set_register(REGISTER_CURSOR_HIGH, cursor() >> 8);
    set_register(REGISTER_CURSOR_LOW, cursor());
}
