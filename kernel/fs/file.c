/* Open files, the descriptor tables that point at them, and the way from a path to one. */
#include "kernel/fs/open_file.h"
#include "kernel/fs/record_locks.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "mm/alloc/slab.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

enum { DEFAULT_UMASK = 022 };

static struct slab_cache file_cache = SLAB_CACHE("file", struct file, NULL);
static struct slab_cache table_cache = SLAB_CACHE("file_table", struct file_table, NULL);

struct file *file_create(const struct file_type *type, uint32_t flags)
{
    struct file *file = slab_alloc(&file_cache);
    if (file)
        *file = (struct file){.type = type, .references = 1, .flags = flags};
    return file;
}

void file_release(struct file *file)
{
    if (--file->references > 0)
        return;
    if (file->type->close)
        file->type->close(file);
    if (file->inode && file_can_write(file))
        file->inode->writers--;
    inode_release(file->inode);
    slab_free(&file_cache, file);
}

static long read_directory(struct file *file, void *to, size_t size, uint32_t offset)
{
    return -EISDIR;
}

static const struct file_type directory_file = {.read = read_directory}, unknown_file;

static const struct file_type *usual_type(const struct inode *inode)
{
    if (inode_is_directory(inode))
        return &directory_file;
    return inode_is_regular(inode) && inode->fs->file_type ? inode->fs->file_type : &unknown_file;
}

int file_open(struct inode *inode, uint32_t flags, struct file **file)
{
    if (!kernel_may_grow(0)) /* A file keeps every directory above it in memory. */
        return -ENOMEM;
    *file = file_create(usual_type(inode), flags & ~(O_CREAT | O_EXCL | O_TRUNC | O_CLOEXEC));
    if (!*file)
        return -ENOMEM;
    (*file)->inode = inode_hold(inode);
    inode->writers += file_can_write(*file);
    int error = inode->fs->open && !inode_is_directory(inode) ? inode->fs->open(file) : 0;
    if (!error && (*file)->type == &unknown_file)
        error = -ENXIO;
    if (error)
        file_release(*file);
    return error;
}

int file_check_write(const struct inode *inode)
{
    return inode->runners || inode->is_swap_file ? -ETXTBSY : fs_check_writable(inode);
}

bool file_is_regular(const struct file *file)
{
    return file->inode && inode_is_regular(file->inode);
}

bool file_can_read(const struct file *file)
{
    return (file->flags & O_ACCMODE) == O_RDONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

bool file_can_write(const struct file *file)
{
    return (file->flags & O_ACCMODE) == O_WRONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

unsigned file_poll(struct file *file)
{
    return file->type->poll ? file->type->poll(file) : POLLIN | POLLOUT;
}

int64_t file_origin(const struct file *file, unsigned origin)
{
    if (origin == SEEK_SET)
        return 0;
    return origin == SEEK_CUR ? (int64_t)file->position : file->inode->size;
}

struct file_table *file_table_create(void)
{
    const struct file_type *standard[] = {&console_file, &console_file, &console_errors_file};
    struct file_table *table = slab_alloc(&table_cache);
    if (!table)
        return NULL;
    memset(table, 0, sizeof *table);
    table->directory = root_directory ? inode_hold(root_directory) : NULL;
    table->umask = DEFAULT_UMASK;
    table->end = COUNT_OF(standard);
    for (unsigned i = 0; i < COUNT_OF(standard); i++)
        if (!(table->files[i] = file_create(standard[i], O_RDWR))) {
            file_table_destroy(table);
            return NULL;
        }
    return table;
}

struct file_table *file_table_copy(const struct file_table *table)
{
    struct file_table *copy = slab_alloc(&table_cache);
    if (!copy)
        return NULL;
    *copy = *table;
    inode_hold(copy->directory);
    inode_hold(copy->program)->runners++;
    for (int i = 0; i < table->end; i++)
        if (copy->files[i])
            copy->files[i]->references++;
    return copy;
}

static void close_in(struct file_table *table, int descriptor)
{
    if (!table->files[descriptor])
        return;
    record_locks_release(table, table->files[descriptor]->inode);
    file_release(table->files[descriptor]);
    table->files[descriptor] = NULL;
}

void file_table_destroy(struct file_table *table)
{
    for (int i = 0; i < table->end; i++)
        close_in(table, i);
    file_table_set_program(table, NULL);
    inode_release(table->directory);
    slab_free(&table_cache, table);
}

void file_table_close_on_exec(struct file_table *table)
{
    for (int i = 0; i < table->end; i++)
        if (table->close_on_exec[i])
            close_in(table, i);
}

void file_table_set_program(struct file_table *table, struct inode *program)
{
    if (program)
        inode_hold(program)->runners++;
    if (table->program)
        table->program->runners--;
    inode_release(table->program);
    table->program = program;
}

/* An inode and the directories above it, as far as nothing else is using them. */
static uint32_t bytes_held_by(const struct inode *inode)
{
    uint32_t bytes = 0;
    for (; inode && inode->references == inode->cached_pages + 1; inode = inode->parent)
        bytes += sizeof *inode;
    return bytes;
}

uint32_t file_table_pages(const struct file_table *table)
{
    uint32_t bytes = bytes_held_by(table->directory);
    for (int i = 0; i < table->end; i++)
        if (table->files[i])
            bytes += sizeof(struct file) + bytes_held_by(table->files[i]->inode);
    return bytes / PAGE_SIZE + file_table_pipe_pages(table);
}

struct file *file_of(int descriptor)
{
    return (unsigned)descriptor < MAX_DESCRIPTORS ? current_files()->files[descriptor] : NULL;
}

int descriptor_add(struct file *file, int lowest, bool close_on_exec)
{
    struct file_table *table = current_files();
    for (int i = lowest; i < MAX_DESCRIPTORS; i++)
        if (!table->files[i]) {
            table->files[i] = file;
            table->close_on_exec[i] = close_on_exec;
            table->end = MAX(table->end, i + 1);
            file->references++;
            return i;
        }
    return -EMFILE;
}

int descriptor_open(struct inode *inode, uint32_t flags)
{
    struct file *file;
    int result = file_open(inode, flags, &file);
    if (result < 0)
        return result;
    result = descriptor_add(file, 0, flags & O_CLOEXEC);
    file_release(file);
    return result;
}

int descriptor_close(int descriptor)
{
    if (!file_of(descriptor))
        return -EBADF;
    close_in(current_files(), descriptor);
    return 0;
}

int file_for_mapping(int descriptor, struct inode **inode, bool *writable)
{
    const struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    *writable = file_can_write(file);
    if (!file_can_read(file))
        return -EACCES;
    if (file->type == &zero_file)
        *inode = NULL;
    else if (file_is_regular(file) && (file->inode->fs->read_pages || file->inode->fs->map))
        *inode = file->inode;
    else
        return -ENODEV;
    return 0;
}

int inode_open(const char *path, struct inode **inode)
{
    const struct file_table *table = current_files();
    return path_lookup(table ? table->directory : root_directory, path, FOLLOW_LINK, inode);
}

/* It gives NULL for a descriptor that has no inode. */
static int inode_of_descriptor(int descriptor, struct inode **inode)
{
    if (descriptor == AT_FDCWD)
        *inode = current_files()->directory;
    else if (file_of(descriptor))
        *inode = file_of(descriptor)->inode;
    else
        return -EBADF;
    return 0;
}

int path_from_user(struct path *path, int directory, vaddr_t text)
{
    long length = copy_string_from_user(path->text, text, sizeof path->text);
    if (length <= 0)
        return length < 0 ? length : -ENOENT;
    int error = inode_of_descriptor(path->text[0] == '/' ? AT_FDCWD : directory, &path->start);
    return error || path->start ? error : -ENOTDIR;
}

int inode_from_user(int directory, vaddr_t text, uint32_t flags, struct inode **inode)
{
    struct path path;
    int error = text || !(flags & AT_EMPTY_PATH) ? path_from_user(&path, directory, text) : -ENOENT;
    if (!error)
        return path_lookup(path.start, path.text,
                           flags & AT_SYMLINK_NOFOLLOW ? KEEP_LINK : FOLLOW_LINK, inode);
    if (error == -ENOENT && flags & AT_EMPTY_PATH)
        error = inode_of_descriptor(directory, inode);
    if (!error && *inode)
        inode_hold(*inode);
    return error;
}
