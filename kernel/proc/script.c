/* As on Linux, `#!/bin/awk -f` turns `prog a b` into `/bin/awk -f PATH-OF-prog a b`. */
#include "kernel/proc/script.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/fs/file_data.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "mm/alloc/slab.h"

enum { LONGEST_LINE = 255 };

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Cuts the line after its first word, and returns all the rest as one more, which may be empty. */
static char *split_first_word(char *line)
{
    char *end = line + strlen(line);
    while (end > line && is_blank(end[-1]))
        *--end = '\0';
    while (*line && !is_blank(*line))
        line++;
    while (is_blank(*line))
        *line++ = '\0';
    return line;
}

static void append(struct arguments *arguments, const char *strings, uint32_t size)
{
    memcpy(arguments->strings + arguments->size, strings, size);
    arguments->size += size;
}

static int rewrite(const char *const words[3], const struct arguments *old, struct arguments *new)
{
    uint32_t dropped = old->argument_count ? strlen(old->strings) + 1 : 0; /* Its argv[0]. */
    *new = (struct arguments){
        .strings = kmalloc(LONGEST_LINE + strlen(words[2]) + 1 + old->size),
        .argument_count = EXCESS(old->argument_count, 1),
        .environment_count = old->environment_count,
    };
    if (!new->strings)
        return -ENOMEM;
    for (int i = 0; i < 3; i++) {
        if (*words[i]) {
            append(new, words[i], strlen(words[i]) + 1);
            new->argument_count++;
        }
    }
    append(new, old->strings + dropped, old->size - dropped);
    counters.scripts_run++;
    return 0;
}

int script_arguments(struct inode *file, const char *path, const struct arguments *old,
                     struct arguments *new)
{
    char line[LONGEST_LINE + 1];
    new->strings = NULL;
    long length = file_data_read(file, 0, line, LONGEST_LINE);
    if (length < 2 || strncmp(line, "#!", 2) != 0)
        return MIN(length, 0);
    line[length] = '\0';

    char *end = strchr(line, '\n'), *interpreter = line + 2;
    if (end)
        *end = '\0';
    while (is_blank(*interpreter))
        interpreter++;
    const char *argument = split_first_word(interpreter);
    if (!*interpreter || interpreter + strlen(interpreter) == line + LONGEST_LINE) {
        log("cannot run %s: its #! line names no interpreter, or too long a one", path);
        return -ENOEXEC;
    }
    if (end && end[-1] == '\r')
        log("%s: its #! line ends in a carriage return; save it with Unix line ends", path);
    return rewrite((const char *[]){interpreter, argument, path}, old, new);
}
