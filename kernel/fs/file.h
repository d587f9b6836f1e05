/* Open files (disk files, pipes and the console), and each process's table of them. */
#pragma once

#include "kernel/fs/file_system.h"

struct file_table;

/* The first process's table, with the console as 0, 1 and 2. Both give NULL if memory is short. */
struct file_table *file_table_create(void);
struct file_table *file_table_copy(const struct file_table *table);

/* Neither sleeps. */
void file_table_destroy(struct file_table *table);
void file_table_close_on_exec(struct file_table *table);

/* Records the process's program, which cannot be written while it runs. /proc/PID/exe names it. */
void file_table_set_program(struct file_table *table, struct inode *program);

/*
 * What mmap() needs to know about a descriptor. The inode is not held, and is NULL for /dev/zero.
 * Returns 0, -EBADF, -EACCES if it is not open for reading, or -ENODEV if it cannot be mapped.
 */
int file_for_mapping(int descriptor, struct inode **inode, bool *writable);

/* The kernel's pages that the table keeps in use: its files, their directories, and its pipes. */
uint32_t file_table_pages(const struct file_table *table);
