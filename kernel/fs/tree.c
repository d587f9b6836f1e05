/*
 * The rules for changing names that hold on every file system. The checks come in Linux's order,
 * which decides the error when several apply.
 */
#include "kernel/fs/tree.h"
#include "kernel/counters.h"
#include "kernel/fs/lock.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

/* Held from finding a place until it has been changed, so that what was checked stays true. */
static struct lock names_lock = LOCK_FREE(names_lock);

static int begin(const struct path *path, enum last_link last, struct place *place)
{
    lock_acquire(&names_lock);
    return path_find_place(path->start, path->text, last, place);
}

static int finish(struct place *place, int result)
{
    place_release(place);
    lock_release(&names_lock);
    return result;
}

/* The names have changed by now, so a failure to record the time is not the call's failure. */
static int note_if_done(int error, struct inode *directory, struct inode *inode)
{
    if (error)
        return error;
    inode_note_write(directory);
    if (inode)
        inode_note_change(inode);
    return 0;
}

static int check_new_name(const struct place *place, bool is_for_directory)
{
    if (place->inode)
        return -EEXIST;
    if (place->directory->links == 0 || (place->ends_in_slash && !is_for_directory))
        return -ENOENT;
    return fs_check_writable(place->directory);
}

static int create(struct place *place, uint16_t permissions)
{
    struct inode *directory = place->directory, *made;
    int error = check_new_name(place, false);
    if (error || !directory->fs->create)
        return error ? error : -EACCES;
    error = directory->fs->create(directory, place->name, MODE_REGULAR | permissions, &made);
    if (error)
        return error;
    inode_set_name(made, directory, place->name);
    place->inode = made;
    counters.files_created++;
    return note_if_done(0, directory, NULL);
}

int tree_find_or_create(const struct path *path, enum last_link last, uint16_t permissions,
                        struct inode **inode)
{
    struct place place;
    int error = begin(path, last, &place);
    if (!error && place.ends_in_slash)
        error = -EISDIR;
    bool is_new = !place.inode;
    if (!error && is_new)
        error = create(&place, permissions);
    if (!error)
        *inode = inode_hold(place.inode);
    return finish(&place, error ? error : is_new);
}

int tree_mkdir(const struct path *path, uint16_t permissions)
{
    struct place place;
    int error = begin(path, ALWAYS_KEEP_LINK, &place);
    if (error || (error = check_new_name(&place, true)))
        return finish(&place, error);
    const struct file_system *fs = place.directory->fs;
    error =
        fs->mkdir ? fs->mkdir(place.directory, place.name, MODE_DIRECTORY | permissions) : -EPERM;
    return finish(&place, note_if_done(error, place.directory, NULL));
}

int tree_symlink(const struct path *path, const char *target)
{
    struct place place;
    int error = begin(path, ALWAYS_KEEP_LINK, &place);
    if (error || (error = check_new_name(&place, false)))
        return finish(&place, error);
    const struct file_system *fs = place.directory->fs;
    error = fs->symlink ? fs->symlink(place.directory, place.name, target) : -EPERM;
    return finish(&place, note_if_done(error, place.directory, NULL));
}

static int add_link(struct place *place, struct inode *inode)
{
    if (inode->fs != place->directory->fs)
        return -EXDEV;
    if (!inode->fs->link || inode_is_directory(inode))
        return -EPERM;
    return inode->links ? inode->fs->link(place->directory, place->name, inode) : -ENOENT;
}

int tree_link(const struct path *path, struct inode *inode)
{
    struct place place;
    int error = begin(path, ALWAYS_KEEP_LINK, &place);
    if (error || (error = check_new_name(&place, false)))
        return finish(&place, error);
    return finish(&place, note_if_done(add_link(&place, inode), place.directory, inode));
}

/* "/", "." and ".." lead to a directory, but are not its name. */
static bool is_a_name(const struct place *place)
{
    return place->name[0] && !is_dot_or_dot_dot(place->name);
}

static bool is_mount_point(const struct place *place)
{
    return place->inode && place->inode->fs != place->directory->fs;
}

/* Whether this is the name by which the inode's users know it. A directory has no other. */
static bool is_known_name(const struct place *place)
{
    const struct inode *inode = place->inode;
    return inode_is_directory(inode) ||
           (inode->parent == place->directory && strcmp(inode->name, place->name) == 0);
}

/* May what is here be removed, by a call that is meant for directories or for other things? */
static int check_victim(const struct place *place, bool wants_directory)
{
    if (!place->inode)
        return -ENOENT;
    if (inode_is_directory(place->inode) != wants_directory)
        return wants_directory ? -ENOTDIR : -EISDIR;
    if (place->ends_in_slash && !wants_directory)
        return -ENOTDIR;
    if (place->inode->is_swap_file)
        return -EPERM;
    return is_mount_point(place) ? -EBUSY : 0;
}

static int remove_name(struct place *place, bool wants_directory)
{
    int error = fs_check_writable(place->directory);
    if (error || (error = check_victim(place, wants_directory)))
        return error;
    const struct file_system *fs = place->directory->fs;
    __typeof__(fs->unlink) remove = wants_directory ? fs->rmdir : fs->unlink;
    error = remove ? remove(place->directory, place->name, place->inode) : -EPERM;
    if (!error && is_known_name(place))
        place->inode->is_unlinked = true;
    return note_if_done(error, place->directory, place->inode);
}

int tree_unlink(const struct path *path)
{
    struct place place;
    int error = begin(path, ALWAYS_KEEP_LINK, &place);
    if (!error)
        error = is_a_name(&place) ? remove_name(&place, false) : -EISDIR;
    return finish(&place, error);
}

int tree_rmdir(const struct path *path)
{
    struct place place;
    int error = begin(path, ALWAYS_KEEP_LINK, &place);
    if (error)
        return finish(&place, error);
    if (is_a_name(&place))
        return finish(&place, remove_name(&place, true));
    if (!place.name[0])
        return finish(&place, -EBUSY);
    return finish(&place, place.name[1] ? -ENOTEMPTY : -EINVAL);
}

static bool is_within(const struct inode *directory, const struct inode *ancestor)
{
    while (directory != ancestor && directory->parent)
        directory = directory->parent;
    return directory == ancestor;
}

static int check_rename(const struct place *from, const struct place *to)
{
    if (!from->directory || !to->directory) /* One of them is the root. */
        return -EBUSY;
    if (from->directory->fs != to->directory->fs)
        return -EXDEV;
    if (!is_a_name(from) || !is_a_name(to))
        return -EBUSY;
    if (fs_check_writable(from->directory))
        return -EROFS;
    if (!from->inode || to->directory->links == 0)
        return -ENOENT;
    bool is_directory = inode_is_directory(from->inode);
    if (!is_directory && to->ends_in_slash)
        return -ENOTDIR;
    if (is_within(to->directory, from->inode))
        return -EINVAL;
    if (is_within(from->directory, to->inode))
        return -ENOTEMPTY;
    int error = check_victim(from, is_directory);
    return error || !to->inode ? error : check_victim(to, is_directory);
}

static int move_name(struct place *from, struct place *to)
{
    const struct file_system *fs = from->directory->fs;
    if (!fs->rename)
        return -EPERM;
    int error =
        fs->rename(from->directory, from->name, from->inode, to->directory, to->name, to->inode);
    if (error)
        return error;
    if (to->inode && is_known_name(to))
        to->inode->is_unlinked = true;
    if (is_known_name(from))
        inode_set_name(from->inode, to->directory, to->name);
    note_if_done(0, to->directory, to->inode);
    return note_if_done(0, from->directory, from->inode);
}

int tree_rename(const struct path *from_path, const struct path *to_path)
{
    struct place from, to = {0};
    int error = begin(from_path, ALWAYS_KEEP_LINK, &from);
    if (!error)
        error = path_find_place(to_path->start, to_path->text, ALWAYS_KEEP_LINK, &to);
    if (!error)
        error = check_rename(&from, &to);
    if (!error && from.inode != to.inode)
        error = move_name(&from, &to);
    place_release(&to);
    return finish(&from, error);
}
