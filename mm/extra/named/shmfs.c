/* /dev/shm, where shm_open() and sem_open() keep their files; and memfd_create(). It is flat. */
#include "kernel/lib/string.h"
#include "kernel/syscall/syscall.h"
#include "mm/alloc/slab.h"
#include "mm/extra/named/memory_file.h"
#include "mm/user_copy.h"

enum { ROOT_NUMBER = 1, MFD_CLOEXEC = 1, MFD_ALLOW_SEALING = 2 };

struct name {
    struct inode *inode; /* Held. */
    uint32_t position;   /* For listing. Each has a later one than those before it. */
    struct list link;
    char text[];
};

static struct list names = LIST_EMPTY(names);
uint32_t shmfs_names;

static struct name *find(const char *text)
{
    list_for_each(name, &names, struct name, link)
        if (strcmp(name->text, text) == 0)
            return name;
    return NULL;
}

static int add(const char *text, struct inode *inode)
{
    static uint32_t next_position;
    if (!memory_files_may_take(NAME_MAX))
        return -ENOSPC;
    struct name *name = kmalloc(sizeof *name + strlen(text) + 1);
    if (!name)
        return -ENOMEM;
    name->inode = inode_hold(inode);
    name->position = next_position++;
    memcpy(name->text, text, strlen(text) + 1);
    list_append(&names, &name->link);
    shmfs_names++;
    inode->links++;
    return 0;
}

static void drop(struct name *name)
{
    list_remove(&name->link);
    shmfs_names--;
    name->inode->links--;
    inode_release(name->inode);
    kfree(name);
}

static int lookup(struct inode *directory, const char *text, struct inode **found)
{
    const struct name *name = find(text);
    if (name)
        *found = inode_hold(name->inode);
    return name ? 0 : -ENOENT;
}

static int list(struct inode *directory, uint32_t *position, struct directory_entry *entry)
{
    list_for_each(name, &names, struct name, link) {
        if (name->position >= *position) {
            *position = name->position + 1;
            entry->inode = name->inode->number;
            entry->type = MODE_REGULAR;
            string_copy(entry->name, name->text, sizeof entry->name);
            return 1;
        }
    }
    return 0;
}

static int create(struct inode *directory, const char *text, uint16_t mode, struct inode **made)
{
    int error = memory_file_create(mode, made);
    if (error)
        return error;
    (*made)->links = 0;
    error = add(text, *made);
    if (error)
        inode_release(*made);
    return error;
}

static int link(struct inode *directory, const char *text, struct inode *inode)
{
    return add(text, inode);
}

static int unlink(struct inode *directory, const char *text, struct inode *inode)
{
    drop(find(text));
    return 0;
}

/* find() gives the older of two names that are alike. */
static int rename(struct inode *from, const char *text, struct inode *inode, struct inode *to,
                  const char *new_text, struct inode *replaced)
{
    int error = add(new_text, inode);
    if (error)
        return error;
    if (replaced)
        drop(find(new_text));
    drop(find(text));
    return 0;
}

/* The inode is the only copy. */
static int save(struct inode *inode)
{
    return 0;
}

static int mount(struct mount *mount)
{
    mount->root = inode_create(&shmfs, ROOT_NUMBER, MODE_DIRECTORY | 01777);
    return mount->root ? 0 : -ENOMEM;
}

static void unmount(void)
{
    list_for_each_safe(name, &names, struct name, link)
        drop(name);
    segments_remove_all();
}

const struct file_system shmfs = {
    .type = "tmpfs",
    .mount_point = "/dev/shm",
    .mount = mount,
    .unmount = unmount,
    .statfs = memory_file_usage,
    .lookup = lookup,
    .list = list,
    .create = create,
    .link = link,
    .unlink = unlink,
    .rename = rename,
    .resize = memory_file_resize,
    .save = save,
    .file_type = &memory_file_type,
    .map = memory_file_map,
    .destroy = memory_file_destroy,
};
REGISTER(file_systems, shmfs);

/* The name is only for /proc to show. No seal can be set, so allowing them changes nothing. */
SYSCALL(356, memfd_create, vaddr_t label, uint32_t flags)
{
    char name[NAME_MAX + 1] = "memfd:";
    if (flags & ~(MFD_CLOEXEC | MFD_ALLOW_SEALING))
        return -EINVAL;
    long length = copy_string_from_user(name + strlen(name), label, sizeof name - strlen(name));
    if (length < 0)
        return length == -ENAMETOOLONG ? -EINVAL : length;
    struct inode *inode;
    if (memory_file_create(MODE_REGULAR | 0777, &inode))
        return -ENOMEM;
    inode_set_name(inode, NULL, name);
    inode->links = 0;
    inode->is_unlinked = true;
    int descriptor = descriptor_open(inode, O_RDWR | (flags & MFD_CLOEXEC ? O_CLOEXEC : 0));
    inode_release(inode);
    return descriptor;
}
