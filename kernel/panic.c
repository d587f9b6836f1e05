/* Stops the kernel with a message and a backtrace of named functions. */
#include "kernel/panic.h"
#include "kernel/console.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "mm/page_table.h"

enum { MOST_FRAMES = 24 };

/* From linker.ld. Each symbol is a 4-byte address and then a name, in order of address. */
extern const char symbols_start[], symbols_end[], kernel_text_end[];

static void print_call(vaddr_t instruction, bool is_return_address)
{
    const char *name = "?";
    vaddr_t start = instruction;
    for (const char *symbol = symbols_start; symbol < symbols_end;) {
        vaddr_t address;
        memcpy(&address, symbol, sizeof address);
        /* After a call that never returns, the return address may begin the next function. */
        if (address > instruction - is_return_address || instruction > (vaddr_t)kernel_text_end)
            break;
        start = address;
        name = symbol + sizeof address;
        symbol = name + strlen(name) + 1;
    }
    log("  %#010x %s+%#x", instruction, name, instruction - start);
}

bool kernel_can_read(vaddr_t address)
{
    return pte_is_present(final_entry(kernel_directory, address));
}

/* Each function begins by pushing EBP, so EBP points at the caller's EBP and a return address. */
static void print_backtrace(vaddr_t eip, vaddr_t ebp)
{
    log("backtrace:");
    print_call(eip, false);
    for (int depth = 0; depth < MOST_FRAMES; depth++) {
        if (!kernel_can_read(ebp) || !kernel_can_read(ebp + 2 * sizeof(vaddr_t) - 1))
            break;
        const vaddr_t *frame = (const vaddr_t *)ebp;
        if (frame[1] < KERNEL_BASE)
            break;
        print_call(frame[1], true);
        ebp = frame[0];
    }
}

NORETURN static void stop(vaddr_t eip, vaddr_t ebp, const char *format, va_list arguments)
{
    static char message[256];
    bool is_first = !message[0];
    text_vprint(&TEXT_IN(message), format, arguments);
    log("panic: %s", message);
    if (is_first)
        print_backtrace(eip, ebp);
    power_off(STATUS_PANIC);
}

void panic_at(vaddr_t eip, vaddr_t ebp, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    stop(eip, ebp, format, arguments);
}

void panic(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    stop((vaddr_t)panic, (vaddr_t)__builtin_frame_address(0), format, arguments);
}

__attribute__((noinline)) static uint32_t overflow_stack(uint32_t depth)
{
    volatile uint32_t ballast[128] = {depth};
    return depth == UINT32_MAX ? 0 : overflow_stack(depth + 1) + ballast[0];
}

void crash_if_asked(void)
{
    static uint32_t *volatile nowhere;
    if (options.crash == CRASH_NULL)
        *nowhere = 1; /* NOLINT(clang-analyzer-core.NullDereference): that is the point. */
    if (options.crash == CRASH_STACK)
        overflow_stack(0);
}
