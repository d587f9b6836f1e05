/* The lines that were typed: strings one after another, of which the oldest make way. */
#include "user/bin/sh/shell.h"

static char lines[2 * LONGEST_LINE];
static size_t used, count, forgotten;

static void forget_oldest(void)
{
    size_t size = strlen(lines) + 1;
    used -= size;
    memmove(lines, lines + size, used);
    count--;
    forgotten++;
}

void history_add(const char *line)
{
    if (!*line || (count && strcmp(line, history_line(1)) == 0))
        return;
    size_t size = strlen(line) + 1;
    while (used + size > sizeof lines)
        forget_oldest();
    memcpy(lines + used, line, size);
    used += size;
    count++;
}

const char *history_line(size_t age)
{
    if (age == 0 || age > count)
        return NULL;
    const char *line = lines;
    for (size_t older = count - age; older; older--)
        line += strlen(line) + 1;
    return line;
}

int builtin_history(char **words)
{
    size_t number = forgotten;
    for (const char *line = lines; line < lines + used; line += strlen(line) + 1)
        printf("%4u  %s\n", ++number, line);
    return 0;
}
