/* The inside of open files and descriptor tables, for kernel/fs/ and the system calls on files. */
#pragma once

#include "kernel/fs/file.h"
#include "kernel/fs/tree.h"
#include "kernel/proc/wait.h"

enum { MAX_DESCRIPTORS = 128, AT_FDCWD = -100 };
enum { AT_SYMLINK_NOFOLLOW = 0x100, AT_EMPTY_PATH = 0x1000 };

enum {
    O_RDONLY = 0,
    O_WRONLY = 1,
    O_RDWR = 2,
    O_ACCMODE = 3,
    O_CREAT = 0100,
    O_EXCL = 0200,
    O_TRUNC = 01000,
    O_APPEND = 02000,
    O_NONBLOCK = 04000,
    O_DSYNC = 010000, /* O_SYNC includes it. */
    O_LARGEFILE = 0100000,
    O_DIRECTORY = 0200000,
    O_NOFOLLOW = 0400000,
    O_CLOEXEC = 02000000,
};

enum { SEEK_SET, SEEK_CUR, SEEK_END };
enum { POLLIN = 0x1, POLLOUT = 0x4, POLLERR = 0x8, POLLHUP = 0x10, POLLNVAL = 0x20 };

/* What one open() made. dup() and fork() share it, position and all. */
struct file {
    const struct file_type *type;
    uint32_t references, flags;
    uint64_t position;
    struct inode *inode; /* Held. NULL for a pipe, and for the console that the kernel opened. */
    struct pipe *pipe;
    void *state; /* Its type's own. */
};

struct file_type {
    uint16_t mode; /* For stat(), where there is no inode. */
    /*
     * Move at most a page to or from a kernel buffer. Bytes moved, or -errno. They may sleep. A
     * regular file is written with its inode locked, and below MAX_FILE_SIZE. [EINVAL]
     */
    long (*read)(struct file *file, void *to, size_t size, uint32_t offset);
    long (*write)(struct file *file, void *from, size_t size, uint32_t offset);
    /* Which POLL events hold now. Only streams have it: other files never wait, and can seek. */
    unsigned (*poll)(struct file *file);
    void (*close)(struct file *file); /* Optional. Never sleeps. */
};

extern const struct file_type disk_file, console_file, console_errors_file, zero_file;

struct file_table {
    struct file *files[MAX_DESCRIPTORS];
    bool close_on_exec[MAX_DESCRIPTORS];
    int end;                           /* No descriptor from here on has been used. */
    struct inode *directory, *program; /* Both are held. The first is the working directory. */
    uint32_t umask;
};

/* Returns a file with one reference, or NULL. */
struct file *file_create(const struct file_type *type, uint32_t flags);
void file_release(struct file *file);

/* Opens an inode, which the file holds for itself. It checks no flag. 0 or -errno. May sleep. */
int file_open(struct inode *inode, uint32_t flags, struct file **file);

/* May a regular file be opened for writing, or be resized by name? 0 or -errno. */
int file_check_write(const struct inode *inode);

bool file_is_regular(const struct file *file);
bool file_can_read(const struct file *file);
bool file_can_write(const struct file *file);
unsigned file_poll(struct file *file);

/* Where one of the SEEK_ origins lies, in a file that has an inode. */
int64_t file_origin(const struct file *file, unsigned origin);

/* NULL if it is not open. A process has one thread, so the file stays open during its call. */
struct file *file_of(int descriptor);

/* Gives the file the first free descriptor from `lowest`, and a reference for it. Or -EMFILE. */
int descriptor_add(struct file *file, int lowest, bool close_on_exec);
int descriptor_close(int descriptor);

/* file_open() and descriptor_add() in one, obeying O_CLOEXEC. Returns the descriptor, or -errno. */
int descriptor_open(struct inode *inode, uint32_t flags);

/* Fetches a program's path, which starts at a directory's descriptor or AT_FDCWD. 0 or -errno. */
int path_from_user(struct path *path, int directory, vaddr_t text);

/*
 * The same, and follows it to a held inode, obeying the AT_ flags above. With AT_EMPTY_PATH it
 * gives NULL for a descriptor that has no inode. Sleeps.
 */
int inode_from_user(int directory, vaddr_t text, uint32_t flags, struct inode **inode);

/* Makes a pipe's two ends, the reading end first. 0 or -ENOMEM. */
int pipe_create(struct file *ends[2], uint32_t flags);

/* Woken whenever any pipe changes, for poll(). */
extern struct wait_queue any_pipe_changed;

/* How many pages the table's pipes hold. */
uint32_t file_table_pipe_pages(const struct file_table *table);
