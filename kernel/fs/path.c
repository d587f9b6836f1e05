/* Follows paths through directories, symbolic links and mount points, and lists directories. */
#include "kernel/fs/path.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { MAX_LINKS_FOLLOWED = 40 };

/* A listing has the two dots, then the mount points, and then what the file system stores. */
enum { DOT, DOT_DOT, FIRST_MOUNT, FIRST_STORED = FIRST_MOUNT + MAX_MOUNTS };

bool is_dot_or_dot_dot(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

static struct inode *parent_of(struct inode *directory)
{
    return directory->parent ? directory->parent : directory;
}

/* What a name means whatever the directory's file system may say, or NULL. It is not held. */
static struct inode *built_in(struct inode *directory, const char *name)
{
    if (is_dot_or_dot_dot(name))
        return name[1] ? parent_of(directory) : directory;
    for_each_mount(mount)
        if (mount->root->parent == directory && strcmp(mount->root->name, name) == 0)
            return mount->root;
    return NULL;
}

/* Only rename() moves a directory, so that not even a damaged disk can make it its own ancestor. */
static bool needs_name(const struct inode *inode)
{
    if (inode_is_directory(inode))
        return !inode->parent && inode != root_directory;
    return !inode->parent || inode->is_unlinked;
}

/* Gives a held inode, or NULL if there is no such name. */
static int look_up(struct inode *directory, const char *name, struct inode **found)
{
    struct inode *inode = built_in(directory, name);
    *found = inode ? inode_hold(inode) : NULL;
    if (inode || !directory->fs->lookup || directory->links == 0)
        return 0;
    int error = directory->fs->lookup(directory, name, &inode);
    if (error)
        return error == -ENOENT ? 0 : error;
    if (inode->fs == directory->fs && needs_name(inode))
        inode_set_name(inode, directory, name);
    *found = inode;
    return 0;
}

long link_read(struct inode *link, char *to, size_t size)
{
    return inode_is_link(link) && link->fs->read_link ? link->fs->read_link(link, to, size)
                                                      : -EINVAL;
}

/* What is left of the path lies at the end of `buffer`, so a link's target can go in front. */
struct walk {
    char *rest;
    unsigned links_followed;
    char buffer[PATH_MAX];
};

static void move_to(struct place *place, struct inode *held)
{
    inode_release(place->inode);
    place->inode = held;
    place->name[0] = '\0';
}

static int enter_link(struct walk *walk, struct place *place)
{
    if (++walk->links_followed > MAX_LINKS_FOLLOWED)
        return -ELOOP;
    struct inode *link = place->inode, *target = NULL;
    int error = link->fs->follow_link ? link->fs->follow_link(link, &target) : 0;
    if (error)
        return error;
    if (!target) {
        long room = walk->rest - walk->buffer, length = link_read(link, walk->buffer, room);
        if (length < 0 || length == room)
            return length < 0 ? length : -ENAMETOOLONG;
        walk->rest = memmove(walk->rest - length, walk->buffer, length);
        target = inode_hold(*walk->rest == '/' ? root_directory : place->directory);
    }
    move_to(place, target);
    return 0;
}

static char *skip_slashes(char *path)
{
    while (*path == '/')
        path++;
    return path;
}

static int take_step(struct walk *walk, enum last_link last, struct place *place)
{
    if (!place->inode || !inode_is_directory(place->inode))
        return place->inode ? -ENOTDIR : -ENOENT;
    const char *name = walk->rest = skip_slashes(walk->rest);
    while (*walk->rest && *walk->rest != '/')
        walk->rest++;
    if (walk->rest - name > NAME_MAX)
        return -ENAMETOOLONG;
    string_copy(place->name, name, walk->rest - name + 1);
    inode_release(place->directory);
    place->directory = place->inode;

    int error = look_up(place->directory, place->name, &place->inode);
    if (error || !place->inode || !inode_is_link(place->inode))
        return error;
    bool is_last = !*skip_slashes(walk->rest);
    bool is_kept = last == ALWAYS_KEEP_LINK || (last == KEEP_LINK && !*walk->rest);
    return is_last && is_kept ? 0 : enter_link(walk, place);
}

int path_find_place(struct inode *start, const char *path, enum last_link last, struct place *place)
{
    *place = (struct place){0};
    size_t size = strlen(path) + 1;
    if (size > PATH_MAX)
        return -ENAMETOOLONG;
    if (!*path || !root_directory)
        return -ENOENT;
    struct walk walk;
    walk.links_followed = 0;
    walk.rest = memcpy(walk.buffer + PATH_MAX - size, path, size);
    place->inode = inode_hold(*path == '/' ? root_directory : start);

    int error = 0;
    while (!error && *skip_slashes(walk.rest))
        error = take_step(&walk, last, place);
    place->ends_in_slash = *walk.rest == '/';
    return error;
}

void place_release(struct place *place)
{
    inode_release(place->inode);
    inode_release(place->directory);
}

int path_lookup(struct inode *start, const char *path, enum last_link last, struct inode **inode)
{
    struct place place;
    int error = path_find_place(start, path, last, &place);
    if (!error && !place.inode)
        error = -ENOENT;
    if (!error && place.ends_in_slash && !inode_is_directory(place.inode))
        error = -ENOTDIR;
    if (!error)
        *inode = inode_hold(place.inode);
    place_release(&place);
    return error;
}

/* The path is built backwards, from the end of the buffer. False if there is no more room. */
static bool prepend(const char *text, const char *buffer, char **start)
{
    size_t length = strlen(text);
    if (length > (size_t)(*start - buffer))
        return false;
    *start = memcpy(*start - length, text, length);
    return true;
}

long inode_path(const struct inode *inode, char buffer[PATH_MAX])
{
    char *end = &buffer[PATH_MAX - 1], *start = end;
    *end = '\0';
    if (inode->is_unlinked)
        prepend(" (deleted)", buffer, &start);
    if (inode == root_directory)
        prepend("/", buffer, &start);
    for (; inode && inode != root_directory; inode = inode->parent)
        if (!prepend(inode->name, buffer, &start) || !prepend("/", buffer, &start))
            return -ENAMETOOLONG;
    memmove(buffer, start, end - start + 1);
    return end - start;
}

static const char *built_in_name(const struct inode *directory, uint32_t position)
{
    if (position < FIRST_MOUNT)
        return position == DOT ? "." : "..";
    const struct inode *root = mounts[position - FIRST_MOUNT].root;
    return root && root->parent == directory ? root->name : NULL;
}

int directory_next(struct inode *directory, uint32_t *position, struct directory_entry *entry)
{
    if (directory->links == 0)
        return -ENOENT;
    while (*position < FIRST_STORED) {
        const char *name = built_in_name(directory, (*position)++);
        if (name) {
            entry->inode = built_in(directory, name)->number;
            entry->type = MODE_DIRECTORY;
            string_copy(entry->name, name, sizeof entry->name);
            return 1;
        }
    }
    uint32_t stored = *position - FIRST_STORED;
    int result;
    do
        result = directory->fs->list ? directory->fs->list(directory, &stored, entry) : 0;
    while (result > 0 && built_in(directory, entry->name));
    *position = stored + FIRST_STORED;
    return result;
}
