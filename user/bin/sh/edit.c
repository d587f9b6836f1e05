/* Edits one line: what each key does to the text and the cursor. */
#include "user/bin/sh/editor.h"

static struct line line;
static bool overflowed; /* Something that was typed did not fit. */

static size_t age;               /* Of the line from the history; 0 for the new one. */
static char draft[LONGEST_LINE]; /* The new line, while an older one is shown. */

static size_t character_before(size_t offset)
{
    while (offset && is_continuation(line.text[--offset]))
        continue;
    return offset;
}

static size_t character_after(size_t offset)
{
    while (offset < line.length && is_continuation(line.text[++offset]))
        continue;
    return offset;
}

static size_t word_before(size_t offset)
{
    while (offset && line.text[offset - 1] == ' ')
        offset--;
    while (offset && line.text[offset - 1] != ' ')
        offset--;
    return offset;
}

static size_t word_after(size_t offset)
{
    while (line.text[offset] == ' ')
        offset++;
    while (line.text[offset] && line.text[offset] != ' ')
        offset++;
    return offset;
}

static void move_to(size_t offset)
{
    line.cursor = offset;
    display_update(&line, line.length);
}

/* Every change is this one. The cursor ends up after the new text. */
static void replace(size_t from, size_t to, const char *text)
{
    size_t size = strlen(text), length = line.length - (to - from) + size;
    if (length >= LONGEST_LINE) {
        overflowed = true;
        return;
    }
    if (to - from == line.length)
        overflowed = false;
    memmove(line.text + from + size, line.text + to, line.length - to + 1);
    memcpy(line.text + from, text, size);
    line.length = length;
    line.cursor = from + size;
    display_update(&line, from);
}

static void recall(size_t wanted)
{
    const char *text = wanted ? history_line(wanted) : draft;
    if (!text)
        return;
    if (age == 0)
        string_copy(draft, line.text, sizeof draft);
    age = wanted;
    replace(0, line.length, text);
}

static void complete_word(void)
{
    char buffer[2 * KIB] = ""; /* Enough for a name of which every character is quoted. */
    complete(&line, &TEXT_IN(buffer));
    if (*buffer)
        replace(line.cursor, line.cursor, buffer);
    else if (list_completions(&line))
        display_begin(&line);
}

static void obey(enum key key, const char *character)
{
    size_t cursor = line.cursor;
    switch (key) {
    case KEY_CHARACTER:
        replace(cursor, cursor, character);
        break;
    case KEY_COMPLETE:
        complete_word();
        break;
    case KEY_LEFT:
        move_to(character_before(cursor));
        break;
    case KEY_RIGHT:
        move_to(character_after(cursor));
        break;
    case KEY_WORD_LEFT:
        move_to(word_before(cursor));
        break;
    case KEY_WORD_RIGHT:
        move_to(word_after(cursor));
        break;
    case KEY_HOME:
        move_to(0);
        break;
    case KEY_END:
        move_to(line.length);
        break;
    case KEY_UP:
        recall(age + 1);
        break;
    case KEY_DOWN:
        if (age)
            recall(age - 1);
        break;
    case KEY_BACKSPACE:
        replace(character_before(cursor), cursor, "");
        break;
    case KEY_DELETE:
    case KEY_DELETE_OR_LEAVE:
        replace(cursor, character_after(cursor), "");
        break;
    case KEY_ERASE_WORD:
        replace(word_before(cursor), cursor, "");
        break;
    case KEY_ERASE_TO_START:
        replace(0, cursor, "");
        break;
    case KEY_ERASE_TO_END:
        replace(cursor, line.length, "");
        break;
    case KEY_CLEAR_SCREEN:
        printf("\033[H\033[J");
        display_begin(&line);
        break;
    default:
        break;
    }
}

/* Returns the key that ended the line. */
static enum key obey_keys(void)
{
    for (;;) {
        char character[LONGEST_CHARACTER + 1];
        enum key key = read_key(character);
        if (key == KEY_DELETE_OR_LEAVE && line.length == 0)
            return KEY_NO_MORE;
        if (key == KEY_ENTER || key == KEY_INTERRUPT || key == KEY_NO_MORE)
            return key;
        obey(key, character);
    }
}

bool edit_line(struct text *result)
{
    text_clear(result);
    line = (struct line){.text = result->buffer};
    overflowed = false;
    age = 0;
    display_begin(&line);
    enum key ending = obey_keys();
    display_leave();
    keys_end();

    if (ending == KEY_ENTER) {
        history_add(line.text);
        result->length = overflowed ? result->size : line.length;
    } else {
        text_clear(result);
    }
    if (ending != KEY_NO_MORE)
        printf(ending == KEY_INTERRUPT ? "^C\n" : "\n");
    return ending != KEY_NO_MORE;
}
