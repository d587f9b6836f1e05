/*
 * sh [-c COMMANDS | FILE]: the shell. It reads a line, has sh/parse.c check it, and has sh/run.c
 * run one pipeline after another. A line that a person types comes from sh/edit.c. `help` lists
 * what the shell understands.
 */
#include "user/bin/sh/editor.h"

HELP("runs commands; `help` shows their syntax", "sh [-c COMMANDS | FILE]");

int last_status, last_background;

static void run_line(const char *line)
{
    static struct pipeline pipeline;

    /* Parse it all first, so that no part of a line with a mistake in it is run. */
    const char *cursor = line;
    for (enum token ending = SEQUENCE; ending != END;) {
        ending = parse_pipeline(&cursor, &pipeline);
        if (ending == MISTAKE) {
            last_status = EXIT_USAGE;
            return;
        }
    }

    for (enum token before = SEQUENCE; before < END; before = pipeline.ending) {
        pipeline.ending = parse_pipeline(&line, &pipeline);
        bool skipped = (before == AND && last_status) || (before == OR && !last_status);
        if (pipeline.ending != MISTAKE && !is_empty(&pipeline.stages[0]) && !skipped)
            last_status = run_pipeline(&pipeline);
    }
}

/* Reads a byte at a time, so that what follows the line is left for the programs that it starts. */
static bool read_line(int descriptor, struct text *line)
{
    char byte = 0;
    while (byte != '\n') {
        long count = read(descriptor, &byte, 1);
        if (count == -EINTR) {
            printf("\n");
            text_clear(line);
            return true;
        }
        if (count <= 0)
            return line->length > 0;
        text_print(line, "%c", byte);
    }
    return true;
}

/* False at the end of the input. */
static bool next_line(int descriptor, struct text *line)
{
    if (descriptor == STDIN && keys_begin())
        return edit_line(line);
    if (descriptor == STDIN)
        printf(PROMPT);
    flush();
    return read_line(descriptor, line);
}

/* Editors save a script in many ways. Passes over a byte-order mark, and refuses other codings. */
static const char *text_of_script(const struct text *line)
{
    static const char mark[] = "\xEF\xBB\xBF";
    const char *text = line->buffer, *carriage_return = strchr(text, '\r');
    if (strlen(text) != line->length)
        fail(EXIT_USAGE, "the script is UTF-16, or is not text; save it as UTF-8");
    if (carriage_return && carriage_return[1] && !strchr(text, '\n'))
        fail(EXIT_USAGE, "the script's lines end in carriage returns; save it with newlines");
    return strncmp(text, mark, strlen(mark)) == 0 ? text + strlen(mark) : text;
}

static void run_lines(int descriptor)
{
    static char buffer[LONGEST_LINE];
    if (is_terminal(descriptor))
        keys_catch_interrupts();
    for (;;) {
        struct text line = TEXT_IN(buffer);
        if (!next_line(descriptor, &line))
            break;
        if (line.length < line.size) {
            run_line(descriptor == STDIN ? buffer : text_of_script(&line));
        } else {
            warn("the line is longer than %u characters", line.size - 1);
            last_status = EXIT_USAGE;
        }
        while (is_terminal(descriptor) && wait_for("background job", -1, WNOHANG) >= 0)
            continue;
    }
    if (descriptor == STDIN)
        printf("\n");
}

int main(int argc, char **argv)
{
    if (argc == 1) {
        run_lines(STDIN);
    } else if (argc >= 3 && strcmp(argv[1], "-c") == 0) {
        run_line(argv[2]);
    } else if (argc == 2 && argv[1][0] != '-') {
        int descriptor = open(argv[1], O_RDONLY);
        if (descriptor < 0)
            fail(NOT_FOUND, "%s: %s", argv[1], error_text(descriptor));
        run_lines(descriptor);
    } else {
        fail_with_usage();
    }
    return last_status;
}
