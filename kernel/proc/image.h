/* An executable file, as exec maps it: a program, or the dynamic loader that a program names. */
#pragma once

#include "kernel/proc/elf.h"
#include "mm/space.h"

struct image {
    struct inode *inode; /* Held; or NULL, for no image. */
    struct elf_program elf;
};

/* Opens a file that may be executed. 0 or -errno. Sleeps. */
int executable_open(const char *path, struct inode **inode);

/* Each checks the headers, and says in the log what is wrong. 0 or -errno. They sleep. */
int image_read_program(struct image *program, const char *path);
int image_open_loader(struct image *loader, vaddr_t base, const struct image *program,
                      const char *path);

void image_close(struct image *image);

/* Where its last segment ends. */
vaddr_t image_end(const struct image *image);

/* Adds its regions, each with at least this protection. False if memory is short. */
bool image_map(const struct image *image, struct space *space, unsigned protection);

/* Once the space is the current one: clears what BSS shares a page with. 0 or -EFAULT. Sleeps. */
int image_clear_bss(const struct image *image);
