/* The names in /proc, and its links. */
#include "kernel/procfs/procfs.h"
#include "kernel/fs/path.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { PROC_MAGIC = 0x9FA0 };

/* The nodes that the code below must know by name. They come first in the table. */
enum { ROOT, SYS, SYS_KERNEL, SELF, PROCESS, EXE, PAGEMAP, DESCRIPTORS, DESCRIPTOR, NOWHERE = 255 };
enum { DIRECTORY = MODE_DIRECTORY | 0555, LINK = MODE_LINK | 0777, FILE = MODE_REGULAR | 0444 };

static const struct node {
    uint8_t parent;
    uint16_t mode;
    const char *name; /* NULL if it stands for many, each named by its number. */
    printer *print;
} nodes[] = {
    [ROOT] = {NOWHERE, DIRECTORY, "", NULL},
    [SYS] = {ROOT, DIRECTORY, "sys", NULL},
    [SYS_KERNEL] = {SYS, DIRECTORY, "kernel", NULL},
    [SELF] = {ROOT, LINK, "self", NULL},
    [PROCESS] = {ROOT, DIRECTORY, NULL, NULL},
    [EXE] = {PROCESS, LINK, "exe", NULL},
    [PAGEMAP] = {PROCESS, FILE, "pagemap", NULL},
    [DESCRIPTORS] = {PROCESS, DIRECTORY, "fd", NULL},
    [DESCRIPTOR] = {DESCRIPTORS, LINK, NULL, NULL},

    {ROOT, FILE, "buddyinfo", print_buddyinfo},
    {ROOT, FILE, "cpuinfo", print_cpuinfo},
    {ROOT, FILE, "loadavg", print_loadavg},
    {ROOT, FILE, "meminfo", print_meminfo},
    {ROOT, FILE, "mounts", print_mounts},
    {ROOT, FILE, "slabinfo", print_slabinfo},
    {ROOT, FILE, "stat", print_machine_stat},
    {ROOT, FILE, "swaps", print_swaps},
    {ROOT, FILE, "uptime", print_uptime},
    {ROOT, FILE, "vmstat", print_vmstat},
    {SYS_KERNEL, FILE, "pid_max", print_pid_max},
    {SYS_KERNEL, FILE, "tainted", print_tainted},
    {PROCESS, FILE, "cmdline", print_cmdline},
    {PROCESS, FILE, "maps", print_maps},
    {PROCESS, FILE, "smaps", print_smaps},
    {PROCESS, FILE, "stat", print_stat},
    {PROCESS, FILE, "statm", print_statm},
    {PROCESS, FILE, "status", print_status},
};

/* What an inode stands for. It holds no process, so that one may end at any time. */
struct identity {
    uint32_t node;
    struct subject subject;
    uint32_t descriptor;
};

static const struct file_system procfs;

static struct identity *identity_of(struct inode *inode)
{
    return INODE_STATE(inode, struct identity);
}

static uint32_t inode_number(const struct identity *identity)
{
    return identity->subject.pid << 16 | identity->descriptor << 8 | (identity->node + 1);
}

struct process *subject_process(const struct subject *subject)
{
    struct process *process = process_find(subject->pid);
    return process && process->start_time == subject->start_time ? process : NULL;
}

static const struct file_table *files_of(const struct identity *identity)
{
    const struct process *process = subject_process(&identity->subject);
    return process ? process->files : NULL;
}

/* Kernel threads have no pid, and are left out. */
static bool find_process(uint32_t *number, struct identity *found)
{
    const struct process *lowest = NULL;
    for_each_process(process)
        if (process->pid >= MAX(*number, 1) && process->state != PROCESS_NEW &&
            (!lowest || process->pid < lowest->pid))
            lowest = process;
    if (!lowest)
        return false;
    *found = (struct identity){.node = PROCESS, .subject = {lowest->pid, lowest->start_time}};
    *number = lowest->pid;
    return true;
}

static bool find_descriptor(const struct identity *directory, uint32_t *number,
                            struct identity *found)
{
    const struct file_table *table = files_of(directory);
    for (; table && *number < MAX_DESCRIPTORS; ++*number) {
        if (table->files[*number]) {
            *found = (struct identity){DESCRIPTOR, directory->subject, *number};
            return true;
        }
    }
    return false;
}

/* Raises *number to that of the directory's next numbered entry. False if there is none. */
static bool find_numbered(const struct identity *directory, uint32_t *number,
                          struct identity *found)
{
    if (directory->node == ROOT)
        return find_process(number, found);
    return directory->node == DESCRIPTORS && find_descriptor(directory, number, found);
}

static bool is_named_in(const struct identity *directory, uint32_t node)
{
    bool exists = !directory->subject.pid || subject_process(&directory->subject);
    return nodes[node].parent == directory->node && nodes[node].name && exists;
}

static bool find_entry(const struct identity *directory, const char *name, struct identity *found)
{
    for (uint32_t node = 0; node < COUNT_OF(nodes); node++) {
        if (nodes[node].name && !strcmp(nodes[node].name, name) && is_named_in(directory, node)) {
            *found = (struct identity){.node = node, .subject = directory->subject};
            return true;
        }
    }
    uint32_t wanted, number;
    bool has_leading_zero = name[0] == '0' && name[1];
    if (has_leading_zero || !parse_number(&name, &wanted) || *name)
        return false;
    number = wanted;
    return find_numbered(directory, &number, found) && number == wanted;
}

static int make_inode(const struct identity *identity, struct inode **inode)
{
    *inode = inode_create(&procfs, inode_number(identity), nodes[identity->node].mode);
    if (!*inode)
        return -ENOMEM;
    *identity_of(*inode) = *identity;
    return 0;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    struct identity identity;
    return find_entry(identity_of(directory), name, &identity) ? make_inode(&identity, found)
                                                               : -ENOENT;
}

/* A position is a place in the table; or, past its end, a number. */
static int list(struct inode *inode, uint32_t *position, struct directory_entry *entry)
{
    const struct identity *directory = identity_of(inode);
    while (*position < COUNT_OF(nodes) && !is_named_in(directory, *position))
        ++*position;
    struct identity found = {.node = *position, .subject = directory->subject};
    if (*position < COUNT_OF(nodes)) {
        string_copy(entry->name, nodes[found.node].name, sizeof entry->name);
    } else {
        uint32_t number = *position - COUNT_OF(nodes);
        if (!find_numbered(directory, &number, &found))
            return 0;
        text_print(&TEXT_IN(entry->name), "%u", number);
        *position = COUNT_OF(nodes) + number;
    }
    ++*position;
    entry->inode = inode_number(&found);
    entry->type = nodes[found.node].mode & MODE_TYPE;
    return 1;
}

/* For `exe` and descriptors. The inode is not held. It is NULL for a pipe and the first console. */
static int find_target(const struct identity *link, struct inode **target, bool *is_pipe)
{
    const struct file_table *table = files_of(link);
    const struct file *file = table ? table->files[link->descriptor] : NULL;
    if (!table || (link->node == EXE ? !table->program : !file))
        return -ENOENT;
    *target = link->node == EXE ? table->program : file->inode;
    *is_pipe = link->node != EXE && file->pipe;
    return 0;
}

static long read_link(struct inode *link, char *to, size_t size)
{
    static char text[PATH_MAX]; /* The stack is deep by now, and nothing here sleeps. */
    struct inode *target = NULL;
    bool is_pipe = false;
    bool is_self = identity_of(link)->node == SELF;
    long error = is_self ? 0 : find_target(identity_of(link), &target, &is_pipe);
    if (is_self)
        text_print(&TEXT_IN(text), "%u", current->pid);
    else if (target)
        error = inode_path(target, text);
    else
        string_copy(text, is_pipe ? "pipe:[0]" : "/dev/console", sizeof text);
    if (error < 0)
        return error;
    size = MIN(size, strlen(text));
    memcpy(to, text, size);
    return (long)size;
}

/* Such a link leads to its file even if that has lost its name. */
static int follow_link(struct inode *link, struct inode **target)
{
    bool is_pipe;
    if (identity_of(link)->node == SELF)
        return 0;
    int error = find_target(identity_of(link), target, &is_pipe);
    if (!error && *target)
        inode_hold(*target);
    return error;
}

static int open(struct file **opened)
{
    struct file *file = *opened;
    struct identity *identity = identity_of(file->inode);
    if (!inode_is_regular(file->inode) || file_can_write(file))
        return -EACCES;
    if (identity->node != PAGEMAP)
        return text_file_open(file, nodes[identity->node].print, &identity->subject);
    file->type = &pagemap_file;
    file->state = &identity->subject;
    return 0;
}

static int mount(struct mount *mount)
{
    return make_inode(&(struct identity){.node = ROOT}, &mount->root);
}

static int statfs(struct fs_usage *usage)
{
    usage->magic = PROC_MAGIC;
    return 0;
}

static const struct file_system procfs = {
    .type = "proc",
    .mount_point = "/proc",
    .mount = mount,
    .statfs = statfs,
    .lookup = lookup,
    .list = list,
    .read_link = read_link,
    .follow_link = follow_link,
    .open = open,
};
REGISTER(file_systems, procfs);
