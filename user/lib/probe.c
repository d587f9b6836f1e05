/* Makes an access, and if it traps, goes on at the instruction after it. */
#include "user/lib/probe.h"

static volatile struct trap last_trap;
static volatile uint32_t way_out; /* Where to go on; 0 outside a probe. */
static uint16_t own_code;

static void on_trap(int signal, struct signal_info *info, struct signal_context *context)
{
    if (!way_out)
        fail(EXIT_FAILURE, "trap %u at %#x, outside any probe", context->trap, context->eip);
    last_trap.vector = context->trap;
    last_trap.address = (uint32_t)info->address;
    context->cs = own_code;
    context->eip = way_out;
}

void probes_start(void)
{
    __asm__("mov %%cs, %0" : "=r"(own_code));
    on_signal(SIGSEGV, on_trap);
    on_signal(SIGBUS, on_trap);
}

static struct trap take_trap(void)
{
    struct trap trap = {last_trap.vector, last_trap.address};
    last_trap.vector = NO_TRAP;
    way_out = 0;
    return trap;
}

/* FS is cleared afterwards, so that no selector lingers there when its descriptor changes. */
#define THROUGH_FS(instruction, place)                                                             \
    __asm__ volatile("movl $1f, %0; mov %w1, %%fs; " instruction "; 1: mov %w3, %%fs"              \
                     : "=m"(way_out)                                                               \
                     : "r"((uint32_t)(place).selector), "r"((place).offset), "r"(0)                \
                     : "memory", "cc")

struct trap probe_read(struct far place)
{
    THROUGH_FS("cmpb $0, %%fs:(%2)", place);
    return take_trap();
}

struct trap probe_write(struct far place)
{
    THROUGH_FS("lock orb $0, %%fs:(%2)", place);
    return take_trap();
}

struct trap probe_jump(struct far place)
{
    __asm__ volatile("movl $1f, %0; ljmpl *%1; 1:" : "=m"(way_out) : "m"(place) : "memory");
    return take_trap();
}

bool segment_is_readable(uint16_t selector)
{
    bool allowed;
    __asm__ volatile("verr %1" : "=@ccz"(allowed) : "r"(selector) : "memory");
    return allowed;
}

bool segment_is_writable(uint16_t selector)
{
    bool allowed;
    __asm__ volatile("verw %1" : "=@ccz"(allowed) : "r"(selector) : "memory");
    return allowed;
}

bool segment_reaches(struct far place)
{
    uint32_t limit;
    bool is_valid;
    __asm__ volatile("lsl %2, %0"
                     : "=r"(limit), "=@ccz"(is_valid)
                     : "r"((uint32_t)place.selector)
                     : "memory");
    return is_valid && place.offset <= limit;
}

struct far flat(const volatile void *address)
{
    uint16_t data;
    __asm__("mov %%ds, %0" : "=r"(data));
    return FAR(data, (uint32_t)address);
}
