/*
 * The system calls that move a file's bytes. They pass through a buffer of the kernel's, so that a
 * fault on the program's memory never comes in the middle of the page cache's or a pipe's work.
 */
#include "kernel/fs/file_data.h"
#include "kernel/fs/open_file.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/region.h"
#include "mm/user_copy.h"

enum { MAX_VECTORS = 1024, MAX_TRANSFER = 0x7FFFF000 };
enum direction { READING, WRITING };

/* A short transfer needs no page. A long one that cannot get one goes in small pieces. */
struct bounce {
    char *data;
    size_t size;
    char small[256];
};

static void bounce_open(struct bounce *bounce, size_t wanted)
{
    char *page = wanted > sizeof bounce->small ? kernel_page_alloc() : NULL;
    bounce->data = page ? page : bounce->small;
    bounce->size = page ? PAGE_SIZE : sizeof bounce->small;
}

static void bounce_close(struct bounce *bounce)
{
    if (bounce->data != bounce->small)
        kernel_page_free(bounce->data);
}

static struct file *file_for(int descriptor, enum direction direction)
{
    struct file *file = file_of(descriptor);
    return file && (direction == READING ? file_can_read(file) : file_can_write(file)) ? file
                                                                                       : NULL;
}

static long move_piece(struct file *file, enum direction direction, void *data, size_t size,
                       uint64_t position)
{
    uint32_t offset = MIN(position, MAX_FILE_SIZE);
    if (direction == READING)
        return file->type->read ? file->type->read(file, data, size, offset) : -EINVAL;
    if (file_is_regular(file) && !(size = MIN(size, EXCESS(fs_largest_file(file->inode), offset))))
        return -EFBIG;
    return file->type->write ? file->type->write(file, data, size, offset) : -EINVAL;
}

/* How many of the first `size` bytes the program may write. */
static size_t user_writable_bytes(vaddr_t address, size_t size)
{
    size_t writable = 0;
    while (writable < size) {
        struct region *region = region_find_or_grow(current->space, address + writable);
        if (!region || !region_allows(region, ACCESS_WRITE))
            return writable;
        writable = region->end - address;
    }
    return size;
}

static long copy_piece(struct file *file, enum direction direction, void *data, vaddr_t buffer,
                       size_t size, uint64_t position)
{
    if (direction == WRITING) {
        int error = copy_from_user(data, buffer, size);
        return error ? error : move_piece(file, WRITING, data, size, position);
    }
    /* Bytes taken from a pipe cannot be put back, so first see how many can be delivered. */
    size = user_writable_bytes(buffer, size);
    long moved = size ? move_piece(file, READING, data, size, position) : -EFAULT;
    int error = moved > 0 ? copy_to_user(buffer, data, moved) : 0;
    return error ? error : moved;
}

/* A read that has something to show returns it, and does not wait for more. */
static bool should_go_on(struct file *file, enum direction direction)
{
    return direction == WRITING || file_poll(file) & POLLIN;
}

static long transfer_at(struct file *file, enum direction direction, vaddr_t buffer, size_t size,
                        uint64_t position)
{
    struct bounce bounce;
    bounce_open(&bounce, size);
    size = MIN(size, MAX_TRANSFER);
    long done = 0, moved = 0;
    while ((size_t)done < size) {
        size_t piece = MIN(size - done, bounce.size);
        moved = copy_piece(file, direction, bounce.data, buffer + done, piece, position + done);
        done += MAX(moved, 0);
        if ((size_t)done < size)
            yield_if_due();
        if (moved < (long)piece || !should_go_on(file, direction))
            break;
    }
    bounce_close(&bounce);
    return done > 0 ? done : moved;
}

/*
 * A regular file stays locked through a whole write, so that two which append, or which share a
 * position, never land on the same bytes or among each other's.
 */
static int begin_writing(struct file *file)
{
    return file_is_regular(file) ? file_data_lock(file->inode) : 0;
}

static uint64_t place_to_write(const struct file *file, uint64_t position)
{
    return file->flags & O_APPEND && file_is_regular(file) ? file->inode->size : position;
}

static long end_writing(struct file *file, long done)
{
    if (!file_is_regular(file))
        return done;
    int error = done > 0 ? inode_note_write(file->inode) : 0;
    file_data_unlock(file->inode);
    if (!error && done > 0 && file->flags & O_DSYNC)
        error = file_data_make_safe(file->inode);
    return error ? error : done;
}

/* Reads or writes at the file's own position. */
static long transfer(struct file *file, enum direction direction, vaddr_t buffer, size_t size)
{
    if (!file_is_regular(file))
        return transfer_at(file, direction, buffer, size, 0);
    uint64_t position = file->position;
    if (direction == WRITING && size > 0)
        position = place_to_write(file, position);

    /* The position moves before any sleep, so readers that share it get different bytes. */
    uint32_t claimed = position < file->inode->size ? MIN(size, file->inode->size - position) : 0;
    file->position += claimed;
    long done = transfer_at(file, direction, buffer, size, position);
    if ((uint32_t)MAX(done, 0) != claimed)
        file->position = position + MAX(done, 0);
    return done;
}

SYSCALL(3, read, int descriptor, vaddr_t buffer, size_t size)
{
    struct file *file = file_for(descriptor, READING);
    return file ? transfer(file, READING, buffer, size) : -EBADF;
}

SYSCALL(4, write, int descriptor, vaddr_t buffer, size_t size)
{
    struct file *file = file_for(descriptor, WRITING);
    int error = file ? begin_writing(file) : -EBADF;
    return error ? error : end_writing(file, transfer(file, WRITING, buffer, size));
}

static long transfer_vectors(struct file *file, enum direction direction, vaddr_t vectors,
                             uint32_t count)
{
    if (count > MAX_VECTORS)
        return -EINVAL;

    long done = 0;
    for (uint32_t i = 0; i < count && (done == 0 || should_go_on(file, direction)); i++) {
        struct {
            vaddr_t buffer;
            int32_t size;
        } vector;
        long moved = copy_from_user(&vector, vectors + i * sizeof vector, sizeof vector);
        if (!moved && (vector.size < 0 || vector.size > MAX_TRANSFER - done))
            moved = -EINVAL;
        if (!moved)
            moved = transfer(file, direction, vector.buffer, vector.size);
        if (moved < 0)
            return done > 0 ? done : moved;
        done += moved;
        if (moved < vector.size)
            break;
        if (done >= (long)PAGE_SIZE) /* So a line that comes in pieces stays whole. */
            yield_if_due();
    }
    return done;
}

SYSCALL(145, readv, int descriptor, vaddr_t vectors, uint32_t count)
{
    struct file *file = file_for(descriptor, READING);
    return file ? transfer_vectors(file, READING, vectors, count) : -EBADF;
}

SYSCALL(146, writev, int descriptor, vaddr_t vectors, uint32_t count)
{
    struct file *file = file_for(descriptor, WRITING);
    int error = file ? begin_writing(file) : -EBADF;
    return error ? error : end_writing(file, transfer_vectors(file, WRITING, vectors, count));
}

static long transfer_positioned(int descriptor, enum direction direction, vaddr_t buffer,
                                size_t size, int64_t position)
{
    struct file *file = file_for(descriptor, direction);
    if (!file)
        return -EBADF;
    if (file->type->poll)
        return -ESPIPE;
    if (position < 0)
        return -EINVAL;
    if (direction == READING)
        return transfer_at(file, READING, buffer, size, position);
    int error = begin_writing(file);
    if (error)
        return error;
    position = (int64_t)place_to_write(file, position); /* Linux appends even here. */
    return end_writing(file, transfer_at(file, WRITING, buffer, size, position));
}

SYSCALL(180, pread64, int descriptor, vaddr_t buffer, size_t size, uint32_t low, uint32_t high)
{
    return transfer_positioned(descriptor, READING, buffer, size, join_halves(high, low));
}

SYSCALL(181, pwrite64, int descriptor, vaddr_t buffer, size_t size, uint32_t low, uint32_t high)
{
    return transfer_positioned(descriptor, WRITING, buffer, size, join_halves(high, low));
}

/* Sends one piece, which a caller must allow for anyway. */
static long send_piece(struct file *to, struct file *from, uint64_t position, size_t size)
{
    struct bounce bounce;
    bounce_open(&bounce, size);
    long moved = move_piece(from, READING, bounce.data, MIN(size, bounce.size), position);
    if (moved > 0)
        moved = move_piece(to, WRITING, bounce.data, moved, to->position);
    if (moved > 0 && file_is_regular(to))
        to->position += moved;
    bounce_close(&bounce);
    return moved;
}

SYSCALL(239, sendfile64, int to_descriptor, int from_descriptor, vaddr_t user_position, size_t size)
{
    struct file *to = file_for(to_descriptor, WRITING), *from = file_for(from_descriptor, READING);
    if (!to || !from)
        return -EBADF;
    int64_t position = (int64_t)from->position;
    if (user_position && copy_from_user(&position, user_position, sizeof position))
        return -EFAULT;
    if (!file_is_regular(from) || position < 0 || (file_is_regular(to) && to->flags & O_APPEND))
        return -EINVAL;
    int error = begin_writing(to);
    if (error)
        return error;

    long done = 0, moved = 0;
    size = MIN(size, MAX_TRANSFER);
    while ((size_t)done < size && (moved = send_piece(to, from, position, size - done)) > 0) {
        done += moved;
        position += moved;
        yield_if_due();
    }
    done = end_writing(to, done > 0 ? done : moved);
    if (!user_position)
        from->position = position;
    else if (copy_to_user(user_position, &position, sizeof position))
        return -EFAULT;
    return done;
}

/* Returns the new position, or -errno. */
static int64_t seek(int descriptor, int64_t distance, unsigned origin)
{
    struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    if (origin > SEEK_END)
        return -EINVAL;
    if (file->type->poll)
        return -ESPIPE;
    if (!file->inode || file->inode->device)
        return 0;
    int64_t position = (int64_t)((uint64_t)file_origin(file, origin) + distance);
    if (position < 0)
        return -EINVAL;
    file->position = position;
    return position;
}

SYSCALL(19, lseek, int descriptor, int32_t distance, unsigned origin)
{
    int64_t position = seek(descriptor, distance, origin);
    return position > INT32_MAX ? -EOVERFLOW : (long)position;
}

SYSCALL(140, _llseek, int descriptor, uint32_t high, uint32_t low, vaddr_t result, unsigned origin)
{
    int64_t position = seek(descriptor, join_halves(high, low), origin);
    return position < 0 ? (long)position : copy_to_user(result, &position, sizeof position);
}
