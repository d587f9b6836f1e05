/* The runtime of Quire's own programs. A program includes this file and defines main(). */
#pragma once

#include "kernel/lib/divide.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "user/lib/help.h"
#include "user/lib/system.h"

int main(int argc, char **argv);

extern const char *program_name;
extern char **environ;

/* Both flush standard output first. */
NORETURN void exit(int status);
int fork(void);

/* Runs a program in place of this one; a bare name is found in /bin. Returns -errno. */
int execute(char **arguments);

/* Output (print.c). The formats are those of kernel/lib/format.h. */

/* Buffered: by the line on a terminal, and otherwise until the buffer is full or flushed. */
PRINTF_LIKE(1, 2) void printf(const char *format, ...);
void flush(void);

/* Bytes of any value, through the same buffer. */
void print_verbatim(const void *data, size_t size);

/* Flushes. If output has been lost since the last call, says why and makes success a failure. */
int status_after_output(int status);

/* Writes everything, in as many calls as it takes. 0 or -errno. */
int write_all(int descriptor, const void *data, size_t size);

/* Print "program: message" and a newline on standard error. `fail` then exits. */
PRINTF_LIKE(1, 2) void warn(const char *format, ...);
NORETURN PRINTF_LIKE(2, 3) void fail(int status, const char *format, ...);

enum { EXIT_FAILURE = 1, EXIT_USAGE = 2 };

/* Names (names.c). `error` is what a system call returned. */
const char *error_text(long error);
const char *signal_text(int signal);

/* The number of a signal such as "KILL" or "SIGKILL", or 0. */
int signal_named(const char *name);

/* Conveniences (utility.c). Those that can go wrong exit with a message. */

/* Reads an argument that must be a number from `lowest` to `highest`. `what` names it. */
uint32_t number_argument(const char *text, const char *what, uint32_t lowest, uint32_t highest);

/* Fresh zeroed pages, to be given back with munmap(). */
void *allocate_pages(size_t size);

/* Since boot. The count wraps, so use differences. */
uint32_t milliseconds(void);
void sleep_milliseconds(uint32_t duration);

/* Steps a generator whose state must not be 0. */
static inline uint32_t next_random(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    return *state;
}

/* The processor's time-stamp counter. */
static inline uint64_t cycles(void)
{
    return __builtin_ia32_rdtsc();
}

/* The kernel's reports (report.c). */

/* Prints a report. Returns 0, or -errno having printed nothing. */
long print_report(const char *name, const char *argument);

/* The whole of a program that takes no arguments and prints one report. */
int report_program(const char *name, int argc);

/* One of the counters that `vmstat` lists. */
uint32_t kernel_counter(const char *name);
