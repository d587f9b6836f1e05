/*
 * /proc: the kernel's state as files, in Linux's formats. Nothing is stored. A file's text is
 * printed when it is read, a record at a time, so that no file needs more than a page of memory.
 */
#pragma once

#include "kernel/fs/open_file.h"
#include "kernel/lib/format.h"
#include "kernel/proc/process.h"

/* Whose directory a file is in. A pid alone will not do, since it is used again. */
struct subject {
    uint32_t pid; /* 0 for the files about the whole machine. */
    uint64_t start_time;
};

/* NULL once the process has been waited for. */
struct process *subject_process(const struct subject *subject);

/* The place in a file that is being printed. */
struct cursor {
    uint32_t pid;
    uint32_t next; /* The printer's own. It starts at 0. */
    bool has_more; /* The printer sets it to be called again. */
};

/* Prints one record, of less than a page. Its process exists until it lets others run. */
typedef void printer(struct text *out, struct cursor *at);

/* text_file.c: makes a file that has just been opened read what a printer prints. 0 or -ENOMEM. */
int text_file_open(struct file *file, printer *print, const struct subject *subject);

/* Prints a name that a program chose, with any newline as \012, so that it stays on its line. */
void print_escaped(struct text *out, const char *name);

static inline uint32_t kib_in(uint32_t pages)
{
    return pages * (PAGE_SIZE / KIB);
}

/* A line of meminfo or smaps. */
static inline void print_size(struct text *out, const char *label, uint32_t pages)
{
    text_print(out, "%-16s%8u kB\n", label, kib_in(pages));
}

/* memory_files.c */
printer print_meminfo, print_vmstat, print_swaps, print_buddyinfo, print_slabinfo;

/* machine_files.c */
printer print_machine_stat, print_uptime, print_loadavg, print_mounts, print_cpuinfo;
printer print_pid_max, print_tainted;

/* process_files.c */
printer print_status, print_stat, print_statm, print_cmdline;

/* map_files.c */
printer print_maps, print_smaps;

/* pagemap.c: the one file that is not text. Its state is a struct subject. */
extern const struct file_type pagemap_file;
