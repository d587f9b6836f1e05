/* The console, /dev/null and /dev/zero as files. */
#include "kernel/console.h"
#include "kernel/fs/device.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

static long read_console(struct file *file, void *to, size_t size, uint32_t offset)
{
    if (file->flags & O_NONBLOCK && !console_has_input())
        return -EAGAIN;
    return console_read(to, size);
}

static long write_console(struct file *file, void *from, size_t size, uint32_t offset)
{
    console_write(file->type == &console_errors_file ? CONSOLE_ERRORS : CONSOLE_OUTPUT, from, size);
    return (long)size;
}

static unsigned poll_console(struct file *file)
{
    return POLLOUT | (console_has_input() ? POLLIN : 0);
}

static long read_nothing(struct file *file, void *to, size_t size, uint32_t offset)
{
    return 0;
}

static long read_zeros(struct file *file, void *to, size_t size, uint32_t offset)
{
    memset(to, 0, size);
    return (long)size;
}

static long discard(struct file *file, void *from, size_t size, uint32_t offset)
{
    return (long)size;
}

const struct file_type console_file = {
    .mode = DEVICE_MODE, .read = read_console, .write = write_console, .poll = poll_console};
const struct file_type console_errors_file = {
    .mode = DEVICE_MODE, .read = read_console, .write = write_console, .poll = poll_console};
const struct file_type zero_file = {.mode = DEVICE_MODE, .read = read_zeros, .write = discard};
static const struct file_type null_file = {
    .mode = DEVICE_MODE, .read = read_nothing, .write = discard};

static const struct device null = {"null", DEVICE_NUMBER(1, 3), &null_file};
static const struct device zero = {"zero", DEVICE_NUMBER(1, 5), &zero_file};
static const struct device tty = {"tty", DEVICE_NUMBER(5, 0), &console_file};
static const struct device console = {"console", DEVICE_NUMBER(5, 1), &console_file};
REGISTER(devices, null);
REGISTER(devices, zero);
REGISTER(devices, tty);
REGISTER(devices, console);
