/* Adding, removing and moving names, on any file system. Each sleeps, and gives 0 or -errno. */
#pragma once

#include "kernel/fs/path.h"

/* A path, and the directory that it starts from unless it begins with a slash. */
struct path {
    struct inode *start; /* Not held: the process's own descriptor or directory holds it. */
    char text[PATH_MAX];
};

/* Gives the held inode at the path, first making a regular file if need be. 1 if it did so. */
int tree_find_or_create(const struct path *path, enum last_link last, uint16_t permissions,
                        struct inode **inode);

int tree_mkdir(const struct path *path, uint16_t permissions);
int tree_symlink(const struct path *path, const char *target);
int tree_link(const struct path *path, struct inode *inode);
int tree_unlink(const struct path *path);
int tree_rmdir(const struct path *path);
int tree_rename(const struct path *from, const struct path *to);
