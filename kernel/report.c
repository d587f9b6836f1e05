/* The system call through which programs read reports. */
#include "kernel/report.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "kernel/syscall/quire_abi.h"
#include "kernel/syscall/syscall.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

enum { NAME_SIZE = 32, ARGUMENT_SIZE = 256, LONGEST_REPORT = 256 * KIB };

DECLARE_REGISTRY(reports, struct report);

static const struct report *find_report(const char *name)
{
    for_each_registered(entry, reports)
        if (!strcmp((*entry)->name, name))
            return *entry;
    return NULL;
}

/* The text is finished before any of it is copied out, because the copy may sleep. */
static long deliver(const struct report *report, const char *argument, vaddr_t to, size_t size)
{
    struct text out = {.size = CLAMP(size, 1, LONGEST_REPORT)};
    /* Most reports fit in a page, and they matter most when memory is short. */
    out.buffer = kernel_may_grow(out.size / PAGE_SIZE) ? kernel_memory_alloc(out.size) : NULL;
    if (!out.buffer) {
        out.size = MIN(out.size, PAGE_SIZE);
        out.buffer = kernel_memory_alloc(out.size);
    }
    if (!out.buffer)
        return -ENOMEM;

    long error = report->write(&out, argument);
    if (!error && out.length >= out.size && size > out.size)
        error = out.size < LONGEST_REPORT ? -ENOMEM : -EOVERFLOW;
    if (!error)
        error = copy_to_user(to, out.buffer, MIN(out.length + 1, size));
    kernel_memory_free(out.buffer);
    return error ? error : (long)out.length;
}

SYSCALL(SYS_QUIRE_REPORT, quire_report, vaddr_t name_address, vaddr_t argument_address,
        vaddr_t buffer, size_t size)
{
    char name[NAME_SIZE], argument[ARGUMENT_SIZE] = "";
    long length = copy_string_from_user(name, name_address, sizeof name);
    if (length >= 0 && argument_address)
        length = copy_string_from_user(argument, argument_address, sizeof argument);
    if (length < 0)
        return length;

    const struct report *report = find_report(name);
    return report ? deliver(report, argument, buffer, size) : -ENOENT;
}

REPORT(options)
{
    options_print(out);
    return 0;
}
