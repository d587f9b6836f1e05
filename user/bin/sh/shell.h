/* What the parts of the shell share: a parsed pipeline, and the state that $? and $! show. */
#pragma once

#include "user/lib/user.h"

enum { LONGEST_LINE = 16 * KIB, LONGEST_PATH = 4 * KIB, MOST_WORDS = 1024, MOST_STAGES = 32 };
enum { MOST_REDIRECTIONS = 8 };
enum { CANNOT_EXECUTE = 126, NOT_FOUND = 127 };

enum token { WORD, REDIRECTION, PIPE, AND, OR, BACKGROUND, SEQUENCE, END, MISTAKE };

struct redirection {
    int descriptor;
    const char *path; /* Opened with `flags`. If it is NULL, `original` is copied instead. */
    int flags, original;
};

struct command {
    char **words; /* Ends with NULL. It may have only redirections, as in `> FILE`. */
    struct redirection redirections[MOST_REDIRECTIONS];
    int redirection_count;
};

static inline bool is_empty(const struct command *command)
{
    return !command->words[0] && !command->redirection_count;
}

struct pipeline {
    struct command stages[MOST_STAGES];
    int stage_count;
    enum token ending;
    char *words[MOST_WORDS + MOST_STAGES];
    size_t word_count;
    struct text spelling; /* The words, one after another, without their quotes. */
};

struct builtin {
    const char *name, *arguments, *summary;
    int (*run)(char **words);
};

extern int last_status, last_background;

/* parse.c */

#define WORD_ENDINGS " \t\r\n|&;<>"

/* Whether this is a backslash that makes the next character plain, within that quote or none. */
bool is_escape(const char *at, char quote);

/* Reads one pipeline and moves the cursor past it. Returns the token that ended it, or MISTAKE. */
enum token parse_pipeline(const char **cursor, struct pipeline *pipeline);

/* run.c */

/* Returns the status of its last command, as $? shows it. */
int run_pipeline(const struct pipeline *pipeline);

/* The same for one child. A process of -1 means any. Returns -1 if there is no such child. */
int wait_for(const char *name, int process, int flags);

/* builtins.c */

/* Ends with one that has no name. */
extern const struct builtin builtins[];

/* NULL if the command is not built in. */
const struct builtin *find_builtin(const char *name);
int run_builtin(const struct builtin *builtin, char **words);

/* help.c */

int builtin_help(char **words);
void print_builtin_help(const struct builtin *builtin);

/* history.c */

void history_add(const char *line);

/* The line that was entered `age` lines ago, counting from 1, or NULL. */
const char *history_line(size_t age);
int builtin_history(char **words);
