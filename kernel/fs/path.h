/* From a path to an inode, and back. Unless it says otherwise, each sleeps and may give -errno. */
#pragma once

#include "kernel/fs/file_system.h"

/* What to do if the last name of a path is a symbolic link. */
enum last_link {
    FOLLOW_LINK,
    KEEP_LINK,        /* Unless a slash comes after it. */
    ALWAYS_KEEP_LINK, /* For the calls that add and remove names. */
};

/* Where a path ends: a name in a directory, which may not be there yet. */
struct place {
    struct inode *directory; /* Held. NULL if the path is only slashes. */
    struct inode *inode;     /* Held. NULL if there is no such name. */
    char name[NAME_MAX + 1];
    bool ends_in_slash;
};

/* A path starts at `start` unless it begins with a slash. Release the place even after an error. */
int path_find_place(struct inode *start, const char *path, enum last_link last,
                    struct place *place);
void place_release(struct place *place);

/* The same for a path that must exist. It gives a held inode. */
int path_lookup(struct inode *start, const char *path, enum last_link last, struct inode **inode);

/*
 * Writes the path by which an inode in use was found, with " (deleted)" after it if that name is
 * gone. Returns its length, or -ENAMETOOLONG. It does not sleep.
 */
long inode_path(const struct inode *inode, char buffer[PATH_MAX]);

/* Gives the entry at or after *position, and moves that past it. 1, or 0 at the end. */
int directory_next(struct inode *directory, uint32_t *position, struct directory_entry *entry);

/* Copies up to `size` bytes of a symbolic link's target, with no NUL, and returns how many. */
long link_read(struct inode *link, char *to, size_t size);

bool is_dot_or_dot_dot(const char *name);
