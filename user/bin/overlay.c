/*
 * overlay: how programs outgrew memory before paging. The two passes of a toy assembler are never
 * needed together, so a driver reads each in turn from the program's file into the same place.
 */
#include "user/lib/user.h"

HELP("loads two passes of a toy assembler into the same place", "overlay");

#define TEXT_START 0x08048000U /* The address of the file's first byte (user/user.ld). */

/* An overlay runs at another address than it was linked for, so it may call nothing by name. */
#define OVERLAY(name) __attribute__((section(#name), noinline))
#define EXTENT(name)                                                                               \
    extern const char name##_start[] __asm__("__start_" #name),                                    \
        name##_end[] __asm__("__stop_" #name)

/* What stays in memory throughout. A capital letter is a label, and a small one jumps to it. */
struct root {
    const char *source;
    uint8_t labels[26], code[16];
    size_t code_size;
};

OVERLAY(pass_one) static void find_labels(struct root *root)
{
    uint8_t address = 0;
    for (const char *at = root->source; *at; at++) {
        if (*at >= 'A' && *at <= 'Z')
            root->labels[*at - 'A'] = address;
        else
            address++;
    }
}

OVERLAY(pass_two) static void emit_code(struct root *root)
{
    for (const char *at = root->source; *at; at++)
        if (*at >= 'a' && *at <= 'z')
            root->code[root->code_size++] = root->labels[*at - 'a'];
}

EXTENT(pass_one);
EXTENT(pass_two);

static const struct overlay {
    const char *name, *start, *end;
    void (*entry)(struct root *root);
} overlays[] = {
    {"pass one", pass_one_start, pass_one_end, find_labels},
    {"pass two", pass_two_start, pass_two_end, emit_code},
};

static void load_and_run(const struct overlay *overlay, int file, char *area, struct root *root)
{
    long size = overlay->end - overlay->start;
    lseek(file, (uint32_t)overlay->start - TEXT_START, SEEK_SET);
    if (read(file, area, size) != size)
        fail(EXIT_FAILURE, "cannot read %s", overlay->name);
    printf("%s: %d bytes read from the file to %p, and run there\n", overlay->name, (int)size,
           area);
    ((void (*)(struct root *))(area + ((const char *)overlay->entry - overlay->start)))(root);
}

int main(int argc, char **argv)
{
    int file = open(argv[0], O_RDONLY);
    if (file < 0)
        file = open("/bin/overlay", O_RDONLY);
    if (file < 0)
        fail(EXIT_FAILURE, "cannot open its own file: %s", error_text(file));
    char *area = allocate_pages(PAGE_SIZE);
    mprotect(area, PAGE_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC);

    struct root root = {.source = "AcbBaCb"};
    int largest = 0, total = 0;
    for (const struct overlay *overlay = overlays; overlay < overlays + COUNT_OF(overlays);
         overlay++) {
        load_and_run(overlay, file, area, &root);
        largest = MAX(largest, overlay->end - overlay->start);
        total += overlay->end - overlay->start;
    }
    printf("%s assembles to jumps to", root.source);
    for (size_t i = 0; i < root.code_size; i++)
        printf(" %u", root.code[i]);
    printf("\n%d bytes of code ran in %d bytes of memory.\n", total, largest);
    return 0;
}
