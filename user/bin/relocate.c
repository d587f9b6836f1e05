/*
 * relocate: static against dynamic relocation. One tiny program, linked for address 0, is loaded
 * both ways and then moved, as compaction or swapping would move it.
 */
#include "user/lib/probe.h"

HELP("shows static against dynamic relocation", "relocate");

enum { CODE = LDT_SELECTOR(0), DATA = LDT_SELECTOR(1), LEFT_BEHIND = 0xEE };

/* The program returns its variable, which it names by an absolute address. */
static const struct PACKED image {
    uint8_t load[2];
    uint32_t address;
    uint8_t return_far;
    uint32_t variable;
} image = {
    .load = {0x64, 0xA1}, /* mov eax, [fs:address] */
    .address = offsetof(struct image, variable),
    .return_far = 0xCB,
    .variable = 42,
};

static struct image *first_place, *second_place;

static uint32_t run(struct far entry, uint32_t data_selector)
{
    __asm__ volatile("mov %w0, %%fs" : : "r"(data_selector));
    return far_call(entry, 0);
}

static void move_program(void)
{
    *second_place = *first_place;
    memset(first_place, LEFT_BEHIND, sizeof *first_place);
}

/* The usual flat segments have a base of 0, so an address in the program is used as it stands. */
static uint32_t run_flat(const struct image *program)
{
    uint16_t code, data;
    __asm__("mov %%cs, %0; mov %%ds, %1" : "=r"(code), "=r"(data));
    return run(FAR(code, (uint32_t)program), data);
}

static uint32_t run_with_base(const struct image *program)
{
    if (descriptor_set(CODE, program, sizeof *program, SEGMENT_CODE) ||
        descriptor_set(DATA, program, sizeof *program, SEGMENT_READ_WRITE))
        fail(EXIT_FAILURE, "cannot set the descriptors");
    return run(FAR(CODE, 0), DATA);
}

static void show(const char *what, const struct image *program, uint32_t result)
{
    printf("  %-9s %p: the instruction names 0x%08x and reads %#x, which is %s\n", what, program,
           program->address, result, result == image.variable ? "right" : "wrong");
}

static void on_overrun(int signal, struct signal_info *info, struct signal_context *context)
{
    if (context->trap != TRAP_GENERAL_PROTECTION)
        fail(EXIT_FAILURE, "this emulator checks no limit: the jump ran on until a page fault");
    printf("  a jump past the limit is stopped by the processor (trap %u)\n", context->trap);
    exit(0);
}

int main(int argc, char **argv)
{
    char *memory = allocate_pages(2 * PAGE_SIZE);
    mprotect(memory, 2 * PAGE_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC);
    first_place = (struct image *)memory;
    second_place = (struct image *)(memory + PAGE_SIZE);

    printf("Static relocation: the loader adds the load address to each address in the code.\n");
    *first_place = image;
    first_place->address += (uint32_t)first_place;
    show("loaded at", first_place, run_flat(first_place));
    move_program();
    show("moved to", second_place, run_flat(second_place));

    printf("Dynamic relocation: the processor adds a base to each address, and checks a limit.\n");
    *first_place = image;
    show("loaded at", first_place, run_with_base(first_place));
    move_program();
    show("moved to", second_place, run_with_base(second_place));

    on_signal(SIGSEGV, on_overrun);
    run(FAR(CODE, sizeof image), DATA);
    fail(EXIT_FAILURE, "the jump past the limit was not stopped");
}
