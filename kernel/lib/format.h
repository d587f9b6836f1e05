/* Formatted text: %s %c %d %u %x %p, with the flags - 0 #, a width or *, %.*s, and ll. */
#pragma once

#include "kernel/lib/base.h"
#include <stdarg.h>

/* Text that grows in a caller's buffer. It always ends in a NUL; what does not fit is cut. */
struct text {
    char *buffer;
    size_t size;
    size_t length; /* Counts the cut characters too. */
};

#define TEXT_IN(array) ((struct text){.buffer = (array), .size = sizeof(array)})

PRINTF_LIKE(2, 3) void text_print(struct text *text, const char *format, ...);
void text_vprint(struct text *text, const char *format, va_list arguments);

static inline void text_clear(struct text *text)
{
    text->length = 0;
    text->buffer[0] = '\0';
}
