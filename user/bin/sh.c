/*
 * sh [-c COMMANDS | FILE]: the shell. It reads a line, has sh/parse.c check it, and has sh/run.c
 * run one pipeline after another. `help` lists what it understands.
 */
#include "user/bin/sh/shell.h"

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
        if (pipeline.ending != MISTAKE && pipeline.stages[0].words[0] && !skipped)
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
            line->length = 0;
            line->buffer[0] = '\0';
            return true;
        }
        if (count <= 0)
            return line->length > 0;
        text_print(line, "%c", byte);
    }
    return true;
}

/* Being caught is enough: the signal cuts short the line that is being typed. */
static void on_interrupt(int signal, struct signal_info *info, struct signal_context *context)
{
}

static void run_lines(int descriptor)
{
    static char buffer[LONGEST_LINE];
    bool prompting = descriptor == STDIN;
    if (is_terminal(descriptor))
        on_signal(SIGINT, on_interrupt);
    for (;;) {
        if (prompting)
            printf("quire$ ");
        flush();
        struct text line = TEXT_IN(buffer);
        if (!read_line(descriptor, &line))
            break;
        if (line.length < line.size) {
            run_line(buffer);
        } else {
            warn("the line is longer than %u characters", line.size - 1);
            last_status = EXIT_USAGE;
        }
        while (is_terminal(descriptor) && wait_for("background job", -1, WNOHANG) >= 0)
            continue;
    }
    if (prompting)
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
        fail(EXIT_USAGE, "usage: sh [-c COMMANDS | FILE]");
    }
    return last_status;
}
