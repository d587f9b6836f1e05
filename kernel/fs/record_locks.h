/* Advisory locks on ranges of files, by which SQLite's processes keep out of each other's way. */
#pragma once

#include "kernel/fs/open_file.h"

enum { F_RDLCK, F_WRLCK, F_UNLCK };

/* As POSIX has it, a lock belongs to a process, and goes when that closes the file by any means. */
struct record_lock {
    const struct inode *inode;
    const struct file_table *owner;
    uint32_t pid;
    uint16_t type;
    int64_t first, last;
    struct list link;
};

/* Somebody else's lock that stands in the way, or NULL. */
const struct record_lock *record_lock_conflict(const struct record_lock *wanted);

/* Gives the range that type, whatever its owner had there before. 0, -EAGAIN or -ENOLCK. */
int record_lock_set(const struct record_lock *wanted);

/* The same, but it sleeps until the range is free, and may give -ERESTART. */
int record_lock_wait(const struct record_lock *wanted);

void record_locks_release(const struct file_table *owner, const struct inode *inode);
