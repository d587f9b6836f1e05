/*
 * The line editor. keys.c turns the terminal's bytes into keys, edit.c changes the line as they
 * say, and display.c makes the screen agree. Text is UTF-8.
 */
#pragma once

#include "user/bin/sh/shell.h"

#define PROMPT "quire$ "

struct line {
    char *text; /* Ends with a NUL. */
    size_t length, cursor;
};

/* Whether this is a later byte of a character that takes several. */
static inline bool is_continuation(char byte)
{
    return (byte & 0xC0) == 0x80;
}

static inline bool is_control(char byte)
{
    return (uint8_t)byte < ' ' || byte == 0x7F;
}

/* keys.c */

enum key {
    KEY_UNKNOWN,
    KEY_CHARACTER,
    KEY_ENTER,
    KEY_COMPLETE,
    KEY_LEFT,
    KEY_RIGHT,
    KEY_WORD_LEFT,
    KEY_WORD_RIGHT,
    KEY_HOME,
    KEY_END,
    KEY_UP,
    KEY_DOWN,
    KEY_BACKSPACE,
    KEY_DELETE,
    KEY_DELETE_OR_LEAVE,
    KEY_ERASE_WORD,
    KEY_ERASE_TO_START,
    KEY_ERASE_TO_END,
    KEY_CLEAR_SCREEN,
    KEY_INTERRUPT,
    KEY_NO_MORE, /* The input has ended. */
};

enum { LONGEST_CHARACTER = 4 };

/* From now on Ctrl-C cuts short the line that is being typed, and does not end the shell. */
void keys_catch_interrupts(void);

/* Has the terminal pass on each key, unechoed. False if no person is typing at one. */
bool keys_begin(void);
void keys_end(void);

/* For KEY_CHARACTER, also gives its bytes as a string. */
enum key read_key(char character[LONGEST_CHARACTER + 1]);

/* edit.c */

/* Prompts for a line, after keys_begin(), and calls keys_end(). False at the end of the input. */
bool edit_line(struct text *result);

/* display.c */

/* Prints the prompt and the line, at the start of an empty row. */
void display_begin(const struct line *line);

/* The bytes from `changed` on are new, or the cursor has moved. */
void display_update(const struct line *line, size_t changed);

/* Moves to the end of the line, so that something else can be printed. */
void display_leave(void);

size_t display_columns(void);

/* complete.c */

/* Gives what must follow the word that ends at the cursor, which may be nothing. */
void complete(const struct line *line, struct text *addition);

/* Prints all that the word could become, below the line. False if there is nothing. */
bool list_completions(const struct line *line);
