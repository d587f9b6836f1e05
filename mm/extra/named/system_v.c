/*
 * System V's shared memory. A segment is a file in memory that is found by a number. Its one link
 * stands for that, so a segment that has been removed lasts as an unlinked file does.
 */
#include "kernel/extra.h"
#include "kernel/lib/format.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/syscall/syscall.h"
#include "mm/extra/named/memory_file.h"
#include "mm/extra/state.h"
#include "mm/user_copy.h"

enum { IPC_PRIVATE = 0, IPC_CREAT = 01000, IPC_EXCL = 02000, PERMISSIONS = 0777 };
enum { IPC_RMID = 0, IPC_SET = 1, IPC_STAT = 2, IPC_64 = 0x100 };
enum { SHM_STAT = 13, SHM_INFO = 14, SHM_STAT_ANY = 15 };
enum { SHM_RDONLY = 010000, SHM_RND = 020000, SHM_REMAP = 040000, SHM_EXEC = 0100000 };
enum { SHM_HUGETLB = 04000, SHM_DEST = 01000 };
enum { CALL_SHMAT = 21, CALL_SHMDT, CALL_SHMGET, CALL_SHMCTL };

/* Linux's struct shmid64_ds. Each time has a second word, for after 2106. */
struct segment_status {
    uint32_t key, user, group, creating_user, creating_group;
    uint16_t mode, unused[7];
    uint32_t size, attach_time[2], detach_time[2], change_time[2];
    uint32_t creator, last_user, attachments, more_unused[2];
};

static struct segment *segment_of(const struct inode *inode)
{
    return &memory_file_of(inode)->segment;
}

static struct inode *with_id(uint32_t id)
{
    for_each_memory_file(inode)
        if (segment_of(inode)->exists && segment_of(inode)->id == id)
            return inode;
    return NULL;
}

static struct inode *with_key(uint32_t key)
{
    for_each_memory_file(inode)
        if (key != IPC_PRIVATE && segment_of(inode)->key == key)
            return inode;
    return NULL;
}

/* The reference that the inode is made with is given up when the segment is removed. */
static long create(uint32_t key, uint32_t size, uint32_t flags)
{
    static uint32_t next_id;
    if (!size || size > USER_END - USER_START || flags & SHM_HUGETLB)
        return -EINVAL;
    struct inode *inode;
    int error = memory_file_create(MODE_REGULAR | (flags & PERMISSIONS), &inode);
    if (error)
        return error;
    text_print(&TEXT_IN(inode->name), "SYSV%08x", key);
    inode->is_unlinked = true;
    inode->size = page_up(size);
    *segment_of(inode) = (struct segment){.exists = true,
                                          .key = key,
                                          .id = next_id++ % INT32_MAX,
                                          .size = size,
                                          .creator = current->pid};
    return segment_of(inode)->id;
}

static void remove(struct inode *inode)
{
    segment_of(inode)->key = IPC_PRIVATE;
    if (inode->links) {
        inode->links = 0;
        inode_release(inode);
    }
}

void segment_note_use(struct inode *inode, bool is_attached)
{
    struct segment *segment = segment_of(inode);
    *(is_attached ? &segment->attach_time : &segment->detach_time) = fs_time_now();
    segment->last_user = current->pid;
}

void segments_remove_all(void)
{
    list_for_each_safe(inode, &memory_files, struct inode, link)
        if (segment_of(inode)->exists)
            remove(inode);
}

SYSCALL(395, shmget, uint32_t key, uint32_t size, uint32_t flags)
{
    const struct inode *inode = with_key(key);
    if (!inode)
        return key == IPC_PRIVATE || flags & IPC_CREAT ? create(key, size, flags) : -ENOENT;
    if (flags & IPC_CREAT && flags & IPC_EXCL)
        return -EEXIST;
    return size <= segment_of(inode)->size ? (long)segment_of(inode)->id : -EINVAL;
}

static int choose_place(struct region *model, vaddr_t address, uint32_t flags)
{
    uint32_t size = model->inode->size;
    if (page_offset(address) && !(flags & SHM_RND))
        return -EINVAL;
    if (!address && flags & SHM_REMAP)
        return -EINVAL;
    model->start = address ? page_down(address) : range_find_free(model->space, size, PAGE_SIZE);
    model->end = model->start + size;
    if (!address)
        return model->start ? 0 : -ENOMEM;
    if (model->start < USER_START || !is_user_range(model->start, size))
        return -EINVAL;
    return flags & SHM_REMAP || range_is_free(model->space, model->start, model->end) ? 0 : -EINVAL;
}

static int attach(uint32_t id, vaddr_t *address, uint32_t flags)
{
    struct inode *inode = with_id(id);
    if (!inode)
        return -EINVAL;
    unsigned protection =
        PROT_READ | (flags & SHM_RDONLY ? 0 : PROT_WRITE) | (flags & SHM_EXEC ? PROT_EXEC : 0);
    struct region model = {.space = current->space,
                           .protection = protection_for(current, protection),
                           .inode = inode_hold(inode),
                           .is_shared = true,
                           .is_read_only = flags & SHM_RDONLY};
    int error = choose_place(&model, *address, flags);
    if (!error)
        error = memory_file_map(&model);
    if (!error)
        error = extra_take_mmap_flags(&model, 0);
    if (!error)
        error = memory_map(current->space, &model);
    if (!error)
        *address = model.start;
    inode_release(inode);
    return error;
}

SYSCALL(397, shmat, uint32_t id, vaddr_t address, uint32_t flags)
{
    int error = attach(id, &address, flags);
    return error ? error : (long)address;
}

/* mprotect() or munmap() may have left the attachment in pieces. Each is where it was put. */
static struct region *first_piece(vaddr_t address, vaddr_t from, const struct inode *inode)
{
    for_each_region(region, current->space, from, USER_END) {
        bool is_segment = region->memory && region->inode && segment_of(region->inode)->exists;
        if (is_segment && (!inode || region->inode == inode) && region->start >= address &&
            region->first_index == page_number(region->start - address))
            return region;
        yield_now_and_then();
    }
    return NULL;
}

SYSCALL(398, shmdt, vaddr_t address)
{
    struct region *piece = page_offset(address) ? NULL : first_piece(address, address, NULL);
    if (!piece)
        return -EINVAL;
    struct inode *inode = inode_hold(piece->inode);
    while (piece) {
        vaddr_t end = piece->end;
        memory_unmap(current->space, piece->start, end);
        piece = end < address + inode->size ? first_piece(address, end, inode) : NULL;
    }
    inode_release(inode);
    return 0;
}

static struct segment_status status_of(const struct inode *inode)
{
    const struct segment *segment = segment_of(inode);
    const struct space *memory = memory_file_of(inode)->memory;
    return (struct segment_status){
        .key = segment->key,
        .user = inode->user,
        .group = inode->group,
        .mode = (inode->mode & PERMISSIONS) | (inode->links ? 0 : SHM_DEST),
        .size = segment->size,
        .attach_time = {segment->attach_time},
        .detach_time = {segment->detach_time},
        .change_time = {inode->change_time},
        .creator = segment->creator,
        .last_user = segment->last_user,
        .attachments = memory ? memory->extras->sharing_regions - 1 : 0,
    };
}

/* For ipcs, which then asks about each number up to the highest. */
static long report_totals(vaddr_t buffer)
{
    struct {
        uint32_t segments, pages, resident, swapped, unused[2];
    } totals = {0};
    uint32_t highest = 0;
    for_each_memory_file(inode) {
        const struct memory_file *file = memory_file_of(inode);
        if (!file->segment.exists)
            continue;
        highest = MAX(highest, file->segment.id);
        totals.segments++;
        totals.pages += inode_pages(inode);
        totals.resident += file->memory ? file->memory->resident : 0;
        totals.swapped += file->memory ? file->memory->swapped : 0;
    }
    return copy_to_user(buffer, &totals, sizeof totals) ? -EFAULT : (long)highest;
}

SYSCALL(396, shmctl, uint32_t id, uint32_t command, vaddr_t buffer)
{
    struct segment_status status;
    command &= ~IPC_64;
    if (command == SHM_INFO)
        return report_totals(buffer);
    if (command == IPC_SET && copy_from_user(&status, buffer, sizeof status))
        return -EFAULT;
    struct inode *inode = with_id(id);
    if (!inode)
        return -EINVAL;
    switch (command) {
    case IPC_STAT:
        status = status_of(inode);
        return copy_to_user(buffer, &status, sizeof status);
    case SHM_STAT:
    case SHM_STAT_ANY:
        status = status_of(inode);
        return copy_to_user(buffer, &status, sizeof status) ? -EFAULT : (long)id;
    case IPC_SET:
        inode->user = status.user;
        inode->group = status.group;
        inode->mode = MODE_REGULAR | (status.mode & PERMISSIONS);
        return inode_note_change(inode);
    case IPC_RMID:
        remove(inode);
        return 0;
    default:
        return -EINVAL;
    }
}

/* Until Linux 5.1, i386 had this one call for all of System V's, and libc still uses it. */
SYSCALL(117, ipc, uint32_t call, uint32_t first, uint32_t second, uint32_t third, vaddr_t pointer)
{
    int error;
    switch (call) {
    case CALL_SHMGET:
        return sys_shmget(first, second, third);
    case CALL_SHMAT:
        error = attach(first, &pointer, second);
        return error ? error : copy_to_user(third, &pointer, sizeof pointer);
    case CALL_SHMDT:
        return sys_shmdt(pointer);
    case CALL_SHMCTL:
        return second == IPC_RMID || second & IPC_64 ? sys_shmctl(first, second, pointer) : -EINVAL;
    default:
        return syscall_unsupported(117);
    }
}
