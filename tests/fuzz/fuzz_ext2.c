/*
 * Sources: kernel/fs/ext2/[a-z]*.c kernel/fs/inode.c kernel/fs/path.c kernel/fs/tree.c
 *          kernel/lib/format.c
 *
 * Mounts the input as a disk, walks its tree, reads, writes and cuts its files, and adds, moves and
 * removes names. For some inputs a transfer fails too. Whatever the image holds, that must end,
 * stay within its buffers, and leave no inode behind.
 */
#include "drivers/block.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/fs/open_file.h"
#include "kernel/fs/path.h"
#include "kernel/fs/truncate.h"
#include "kernel/lib/errno.h"
#include "kernel/options.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/alloc/slab.h"
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_KERNEL_PAGES = 32, MAX_VISITS = 64, PAGES_AT_ONCE = 4, MUTATION_SIZE = 4 };

struct counters counters;
struct options options;
struct list block_devices;
struct mount mounts[MAX_MOUNTS];
unsigned mount_count;
struct inode *root_directory;
const struct file_type disk_file;

static uint8_t *image;
static void *kernel_pages[MAX_KERNEL_PAGES];
static unsigned kernel_page_count, objects_in_use, visits, transfers_until_failure;

void log(const char *format, ...)
{
}

void power_off(int status)
{
    abort();
}

int fs_check_writable(const struct inode *inode)
{
    return mounts[0].is_read_only ? -EROFS : 0;
}

void file_drop_pages(struct inode *inode, uint32_t first, uint32_t end)
{
}

uint32_t fs_time_now(void)
{
    return 0;
}

void string_copy(char *to, const char *from, size_t size)
{
    snprintf(to, size, "%.*s", (int)size - 1, from);
}

/* There is one process, and the disk is instant: to sleep would be to hang. */
void sleep_on(struct wait_queue *queue)
{
    abort();
}

void wake_all(struct wait_queue *queue)
{
}

void *kernel_page_alloc(void)
{
    assert(kernel_page_count < MAX_KERNEL_PAGES);
    return kernel_pages[kernel_page_count++] = malloc(PAGE_SIZE);
}

/* All are freed when the input is done with. */
void kernel_page_free(void *page)
{
}

void *slab_alloc(struct slab_cache *cache)
{
    objects_in_use++;
    return malloc(cache->object_size);
}

void slab_free(struct slab_cache *cache, void *object)
{
    objects_in_use--;
    free(object);
}

int block_transfer(struct block_device *device, uint32_t sector, uint32_t sectors, void **buffers,
                   bool write)
{
    assert(sectors > 0 && sectors <= BLOCK_MAX_PAGES * SECTORS_PER_PAGE);
    if ((uint64_t)sector + sectors > device->sectors || --transfers_until_failure == 0)
        return -EIO;
    for (size_t i = 0; i < sectors; i++) {
        uint8_t *disk = image + (sector + i) * SECTOR_SIZE;
        uint8_t *memory =
            (uint8_t *)buffers[i / SECTORS_PER_PAGE] + i % SECTORS_PER_PAGE * SECTOR_SIZE;
        memcpy(write ? disk : memory, write ? memory : disk, SECTOR_SIZE);
    }
    return 0;
}

int block_flush(struct block_device *device)
{
    return 0;
}

/* The start, the middle and the end reach every depth of a large sparse file. */
static void use_file(struct inode *file)
{
    void *pages[PAGES_AT_ONCE];
    for (unsigned i = 0; i < PAGES_AT_ONCE; i++)
        pages[i] = calloc(1, PAGE_SIZE);
    uint32_t last = file->size / PAGE_SIZE, places[] = {0, last / 2, last};
    for (unsigned i = 0; i < COUNT_OF(places); i++) {
        struct block_device *device;
        uint32_t sector;
        inode_read_pages(file, places[i], pages, PAGES_AT_ONCE);
        inode_allocate_page(file, places[i]);
        inode_write_pages(file, places[i], pages, PAGES_AT_ONCE);
        if (inode_locate_page(file, places[i], &device, &sector) == 0)
            assert(sector > 0 && sector + SECTORS_PER_PAGE <= device->sectors);
    }
    for (unsigned i = 0; i < PAGES_AT_ONCE; i++)
        free(pages[i]);

    file->size /= 3;
    ext2.resize(file, file->size);
}

static struct path *path_in(struct inode *directory, const char *text, struct path *path)
{
    path->start = directory;
    string_copy(path->text, text, sizeof path->text);
    return path;
}

/* The new names are long, so that the directory has to grow. */
static void add_names(struct inode *directory)
{
    char name[NAME_MAX + 1] = "";
    struct path path;
    struct inode *file;
    memset(name, 'n', NAME_MAX);
    tree_mkdir(path_in(directory, name, &path), 0755);
    tree_symlink(path_in(directory, name + 1, &path), name);
    tree_symlink(path_in(directory, name + 2, &path), "..");
    if (tree_find_or_create(path_in(directory, name + 3, &path), FOLLOW_LINK, 0644, &file) < 0)
        return;
    tree_link(path_in(directory, name + 4, &path), file);
    if (inode_is_regular(file)) {
        file->size = 20 * PAGE_SIZE;
        use_file(file);
    }
    inode_release(file);
}

/* Each is moved to the root, where it replaces the one before if it can, or else is removed. */
static void remove_name(struct inode *directory, const char *name)
{
    struct path from, to;
    path_in(directory, name, &from);
    if (visits % 2 || tree_rename(&from, path_in(root_directory, "moved", &to)))
        if (tree_unlink(&from) == -EISDIR)
            tree_rmdir(&from);
    inodes_destroy_dead();
}

static void use_directory(struct inode *directory)
{
    char path[PATH_MAX];
    assert(inode_path(directory, path) < 0 || path[0] == '/');

    add_names(directory);
    struct directory_entry entry;
    uint32_t position = 0;
    while (visits < MAX_VISITS && directory_next(directory, &position, &entry) > 0) {
        visits++;
        struct inode *inode;
        if (path_lookup(directory, entry.name, FOLLOW_LINK, &inode) == 0) {
            if (inode_is_regular(inode))
                use_file(inode);
            if (inode_is_directory(inode) && entry.name[0] != '.' && entry.name[0] != 'n')
                use_directory(inode);
            inode_release(inode);
        }
        remove_name(directory, entry.name);
    }
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

/* An image is mostly zeros, and to shift its bytes ruins it. So change it in place, near content.
 */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    if (size < PAGE_SIZE)
        return LLVMFuzzerMutate(data, size, max_size);
    size_t place = 0;
    for (unsigned tries = 0; tries < PAGE_SIZE && (tries == 0 || data[place] == 0); tries++)
        place = rand_r(&seed) % size;
    place = MIN(place + rand_r(&seed) % MUTATION_SIZE, size - MUTATION_SIZE);
    LLVMFuzzerMutate(data + ROUND_DOWN(place, 2), MUTATION_SIZE, MUTATION_SIZE);
    return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct block_device disk = {.name = "fuzz", .sectors = size / SECTOR_SIZE};
    image = memcpy(malloc(size + 1), data, size);
    list_init(&block_devices);
    list_append(&block_devices, &disk.link);
    volume.device = NULL;
    visits = 0;
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i += 2)
        sum += data[i];
    transfers_until_failure = sum % 1024;

    if (ext2.mount(&mounts[0]) == 0) {
        root_directory = mounts[0].root;
        use_directory(root_directory);
        ext2.unmount();
        inode_release(root_directory);
        inodes_destroy_dead();
    }

    assert(objects_in_use == 0);
    list_init(&block_devices);
    volume.device = NULL;
    while (kernel_page_count > 0)
        free(kernel_pages[--kernel_page_count]);
    free(image);
    return 0;
}
