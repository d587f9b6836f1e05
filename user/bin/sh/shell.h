/* What the parts of the shell share: a parsed pipeline, and the state that $? and $! show. */
#pragma once

#include "user/lib/user.h"

enum { LONGEST_LINE = 16 * KIB, MOST_WORDS = 1024, MOST_STAGES = 32 };
enum { CANNOT_EXECUTE = 126, NOT_FOUND = 127 };

enum token { WORD, INPUT, PIPE, AND, OR, BACKGROUND, SEQUENCE, END, MISTAKE };

struct command {
    char **words; /* Ends with NULL. */
    const char *input;
};

struct pipeline {
    struct command stages[MOST_STAGES];
    int stage_count;
    enum token ending;
    char *words[MOST_WORDS + MOST_STAGES];
    size_t word_count;
    struct text spelling; /* The words, one after another, without their quotes. */
};

struct builtin {
    const char *name;
    int (*run)(char **words);
};

extern int last_status, last_background;

/* parse.c */

/* Reads one pipeline and moves the cursor past it. Returns the token that ended it, or MISTAKE. */
enum token parse_pipeline(const char **cursor, struct pipeline *pipeline);

/* run.c */

/* Returns the status of its last command, as $? shows it. */
int run_pipeline(const struct pipeline *pipeline);

/* The same for one child. A process of -1 means any. Returns -1 if there is no such child. */
int wait_for(const char *name, int process, int flags);

/* builtins.c */

/* NULL if the command is not built in. */
const struct builtin *find_builtin(const char *name);
