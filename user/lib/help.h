/* A program's description of itself, for `NAME --help` and for the shell's `help`. */
#pragma once

#include "kernel/lib/base.h"

/*
 * HELP("does this", "NAME ARGUMENTS\n  more lines"); answers --help before main() is called.
 * user.ld puts the text just after the file's headers, where `help` finds it by its mark without
 * running the program. A program that has no HELP gets --help as an ordinary argument.
 */
#define HELP_MARK "QUIREHELP"
#define HELP(summary, usage)                                                                       \
    __attribute__((section(".help"), aligned(1))) const char program_help[] =                      \
        HELP_MARK summary "\nusage: " usage

extern const char program_help[] __attribute__((weak));

/* A program may define this, to go on from its HELP with lines that come from a table. */
void print_more_help(void) __attribute__((weak));

/* Prints the help and exits, if that is all that the arguments ask for. */
void answer_help_option(int argc, char **argv);

/* Prints the usage as an error, and exits with EXIT_USAGE. */
NORETURN void fail_with_usage(void);
