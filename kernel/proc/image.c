/* Reads nothing of an executable but its headers: the program's own faults bring in the rest. */
#include "kernel/proc/image.h"
#include "kernel/console.h"
#include "kernel/fs/file_data.h"
#include "kernel/fs/file_system.h"
#include "kernel/lib/errno.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/region.h"
#include "mm/user_copy.h"

/* A position-independent program goes where Linux puts it, when that does not choose at random. */
enum { PROGRAM_BASE = 4 * MIB, LARGEST_LOADER = 4 * MIB, LONGEST_LOADER_NAME = 256 };

int executable_open(const char *path, struct inode **inode)
{
    struct inode *file;
    int error = inode_open(path, &file);
    if (error)
        return error;
    if (inode_is_regular(file) && !file->fs->read_pages)
        log("cannot run %s: only a file on the disk can be executed", path);
    if (!inode_is_regular(file) || !file->fs->read_pages || !(file->mode & MODE_ANYONE_EXECUTES))
        error = -EACCES;
    else if (file->writers)
        error = -ETXTBSY;
    if (error) {
        inode_release(file);
        return error;
    }
    *inode = file;
    return 0;
}

static int read_headers(struct image *image, const char *path, struct elf_place place)
{
    void *start = kernel_page_alloc();
    if (!start)
        return -ENOMEM;
    long size = file_data_read(image->inode, 0, start, PAGE_SIZE);
    const char *problem =
        size < 0 ? NULL : elf_parse(start, size, image->inode->size, place, &image->elf);
    kernel_page_free(start);
    if (problem) {
        log("cannot run %s: %s", path, problem);
        return -ENOEXEC;
    }
    return size < 0 ? size : 0;
}

int image_read_program(struct image *program, const char *path)
{
    return read_headers(program, path, (struct elf_place){USER_START, MMAP_END, PROGRAM_BASE});
}

int image_open_loader(struct image *loader, vaddr_t base, const struct image *program,
                      const char *path)
{
    char name[LONGEST_LOADER_NAME] = "";
    uint32_t size = MIN(program->elf.loader_size, sizeof name);
    long length = file_data_read(program->inode, program->elf.loader_offset, name, size);
    if (length < 0)
        return length;
    if (name[size - 1] != '\0' || image_end(program) > base) {
        log("cannot run %s: %s", path,
            name[size - 1] ? "its loader's name has no end" : "it leaves no room for its loader");
        return -ENOEXEC;
    }

    int error = executable_open(name, &loader->inode);
    if (error == -ENOENT)
        log("cannot run %s: it is dynamically linked, and its loader %s is not on the disk; "
            "`quire run --add FILE` brings what FILE needs",
            path, name);
    if (error)
        return error;
    return read_headers(loader, name, (struct elf_place){base, base + LARGEST_LOADER, base});
}

void image_close(struct image *image)
{
    if (image->inode)
        inode_release(image->inode);
    image->inode = NULL;
}

vaddr_t image_end(const struct image *image)
{
    return image->elf.segments[image->elf.segment_count - 1].end;
}

static vaddr_t end_of_file_part(const struct elf_segment *segment)
{
    return segment->address + segment->file_size;
}

/* A segment is a private mapping of the file, followed by anonymous memory for its BSS. */
static bool map_segment(struct space *space, struct inode *inode, const struct elf_segment *segment,
                        unsigned protection)
{
    vaddr_t start = page_down(segment->address);
    struct region part = {
        .start = start,
        .end = segment->file_size ? MIN(page_up(end_of_file_part(segment)), segment->end) : start,
        .protection = protection | (segment->writable ? PROT_WRITE : 0) |
                      (segment->executable ? PROT_EXEC : 0),
        .source = SOURCE_FILE,
        .inode = inode,
        .first_index = page_number(segment->offset),
    };
    if (part.start < part.end && !region_add(space, &part))
        return false;
    struct region bss = {
        .start = part.end,
        .end = segment->end,
        .protection = part.protection,
    };
    return bss.start == bss.end || region_add(space, &bss);
}

bool image_map(const struct image *image, struct space *space, unsigned protection)
{
    for (uint32_t i = 0; i < image->elf.segment_count; i++)
        if (!map_segment(space, image->inode, &image->elf.segments[i], protection))
            return false;
    return true;
}

/* Where BSS begins in the middle of a page, the rest of that page shows more of the file. */
static int clear_start_of_bss(const struct elf_segment *segment)
{
    vaddr_t start = end_of_file_part(segment);
    bool has_bss = segment->memory_size > segment->file_size && start < segment->end;
    if (!segment->file_size || !has_bss || !segment->writable)
        return 0;
    return copy_to_user(start, frame_address(zero_frame), page_up(start) - start);
}

int image_clear_bss(const struct image *image)
{
    int error = 0;
    for (uint32_t i = 0; !error && i < image->elf.segment_count; i++)
        error = clear_start_of_bss(&image->elf.segments[i]);
    return error;
}
