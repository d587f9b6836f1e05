/* Scripts: files that begin with `#!` and the path of the program that runs them. */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/proc/process.h"

/*
 * If the file is a script, gives the arguments for its interpreter, whose path is the first. Free
 * their strings with kfree(). They are NULL if it is no script. 0 or -errno. Sleeps.
 */
int script_arguments(struct inode *file, const char *path, const struct arguments *old,
                     struct arguments *new);
