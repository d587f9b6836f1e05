/* Open files, the descriptor tables that point at them, and the way from a path to one. */
#include "kernel/fs/file_data.h"
#include "kernel/fs/open_file.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "mm/alloc/slab.h"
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
    slab_free(&file_cache, file);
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

static long disk_read(struct file *file, void *to, size_t size, uint32_t offset)
{
    if (inode_is_directory(file->inode))
        return -EISDIR;
    return offset < file->inode->size ? file_data_read(file->inode, offset, to, size) : 0;
}

static long disk_write(struct file *file, void *from, size_t size, uint32_t offset)
{
    if (offset >= file->inode->size || file->flags & O_APPEND)
        return -EFBIG;
    return file_data_write(file->inode, offset, from, size);
}

static void disk_close(struct file *file)
{
    inode_release(file->inode);
}

const struct file_type disk_file = {.read = disk_read, .write = disk_write, .close = disk_close};

struct file_table *file_table_create(void)
{
    const struct file_type *standard[] = {&console_file, &console_file, &console_errors_file};
    struct file_table *table = slab_alloc(&table_cache);
    if (!table)
        return NULL;
    memset(table, 0, sizeof *table);
    table->directory = ROOT_INODE;
    table->umask = DEFAULT_UMASK;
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
    for (int i = 0; i < MAX_DESCRIPTORS; i++)
        if (copy->files[i])
            copy->files[i]->references++;
    return copy;
}

static void close_in(struct file_table *table, int descriptor)
{
    if (table->files[descriptor])
        file_release(table->files[descriptor]);
    table->files[descriptor] = NULL;
}

void file_table_destroy(struct file_table *table)
{
    for (int i = 0; i < MAX_DESCRIPTORS; i++)
        close_in(table, i);
    slab_free(&table_cache, table);
}

void file_table_close_on_exec(struct file_table *table)
{
    for (int i = 0; i < MAX_DESCRIPTORS; i++)
        if (table->close_on_exec[i])
            close_in(table, i);
}

void file_table_set_program(struct file_table *table, const struct inode *program)
{
    table->program = program->number;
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
            file->references++;
            return i;
        }
    return -EMFILE;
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
    if (file->type != &zero_file && !(file->inode && inode_is_regular(file->inode)))
        return -ENODEV;
    *inode = file->inode;
    return 0;
}

static int find_inode(int directory, const char *path, enum last_link last, struct inode **inode)
{
    const struct file_table *table = current_files();
    if (table && table->program && strcmp(path, "/proc/self/exe") == 0)
        return inode_get(table->program, inode);
    if (directory == AT_FDCWD || *path == '/')
        return path_lookup(table ? table->directory : ROOT_INODE, path, last, inode);

    const struct file *start = file_of(directory);
    if (!start)
        return -EBADF;
    return start->inode ? path_lookup(start->inode->number, path, last, inode) : -ENOTDIR;
}

int inode_open(const char *path, struct inode **inode)
{
    return find_inode(AT_FDCWD, path, FOLLOW_LINK, inode);
}

/* Why a file that does not exist cannot be created. It cuts the last name off `path`. */
static int refuse_to_create(int directory, char *path)
{
    char *slash = strrchr(path, '/');
    if (!slash)
        return *path ? -EROFS : -ENOENT;
    slash[1] = '\0';
    struct inode *parent;
    int error = find_inode(directory, path, FOLLOW_LINK, &parent);
    if (error)
        return error;
    inode_release(parent);
    return -EROFS;
}

static struct file *standard_stream_named(const char *path)
{
    static const char *const names[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    for (int i = 0; i < (int)COUNT_OF(names); i++)
        if (strcmp(path, names[i]) == 0)
            return file_of(i);
    return NULL;
}

int file_lookup(int directory, vaddr_t user_path, uint32_t flags, struct file **file)
{
    char path[PATH_MAX];
    long length = copy_string_from_user(path, user_path, sizeof path);
    if (length < 0)
        return length;
    if ((*file = standard_stream_named(path))) {
        (*file)->references++;
        return 0;
    }
    uint32_t kept_flags = flags & ~(O_CREAT | O_EXCL | O_TRUNC | O_CLOEXEC);
    const struct file_type *device = device_named(path);
    if (device)
        return (*file = file_create(device, kept_flags)) ? 0 : -ENOMEM;

    struct inode *inode;
    int error = find_inode(directory, path, flags & O_NOFOLLOW ? KEEP_LINK : FOLLOW_LINK, &inode);
    if (error)
        return error == -ENOENT && flags & O_CREAT ? refuse_to_create(directory, path) : error;
    if (!(*file = file_create(&disk_file, kept_flags))) {
        inode_release(inode);
        return -ENOMEM;
    }
    (*file)->inode = inode;
    return 0;
}
