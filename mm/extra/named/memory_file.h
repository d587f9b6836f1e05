/*
 * Shared memory by name. Each object is a file whose contents are a shared memory (see shared.c),
 * so its pages go to swap. It may have a name in /dev/shm, a System V key, or only a descriptor.
 */
#pragma once

#include "kernel/fs/open_file.h"
#include "mm/extra/shared.h"

/* What shmctl() shows that an inode has no place for. This "segment" is System V's word, not x86's.
 */
struct segment {
    bool exists;
    uint32_t key, id, size;
    uint32_t attach_time, detach_time, creator, last_user;
};

struct memory_file {
    struct space *memory; /* NULL until it is first written or mapped. */
    struct segment segment;
};

static inline struct memory_file *memory_file_of(const struct inode *inode)
{
    return INODE_STATE(inode, struct memory_file);
}

extern const struct file_system shmfs;
extern const struct file_type memory_file_type;
extern struct list memory_files;

#define for_each_memory_file(each) list_for_each(each, &memory_files, struct inode, link)

/* Gives a held inode with one link. 0 or -errno. */
int memory_file_create(uint16_t mode, struct inode **made);

/* The operations of shmfs: see kernel/fs/file_system.h. */
int memory_file_resize(struct inode *inode, uint32_t size);
int memory_file_map(struct region *model);
int memory_file_usage(struct fs_usage *usage);
void memory_file_destroy(struct inode *inode);

/* Brings up to date the count of blocks that stat() shows. */
void memory_file_count_pages(struct inode *inode);

/* Whether the kernel can spare this much more for them; and whether a file may have this page. */
bool memory_files_may_take(uint32_t bytes);
bool memory_file_may_have(const struct inode *inode, uint32_t index);

/* shmfs.c */
extern uint32_t shmfs_names;

/* system_v.c. As on Linux, fork and exit count as attaching and detaching. */
void segment_note_use(struct inode *inode, bool is_attached);
void segments_remove_all(void);
