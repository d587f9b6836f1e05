/* From the first C function to power-off: sets everything up, runs the first program, and ends. */
#include "boot/frame_table.h"
#include "boot/multiboot.h"
#include "drivers/ata.h"
#include "drivers/block.h"
#include "drivers/pic.h"
#include "kernel/console.h"
#include "kernel/cpu/sysenter.h"
#include "kernel/extra.h"
#include "kernel/first_program.h"
#include "kernel/fs/file_system.h"
#include "kernel/leaks.h"
#include "kernel/panic.h"
#include "kernel/policy_choice.h"
#include "kernel/proc/load_average.h"
#include "kernel/proc/process.h"
#include "kernel/swapon.h"
#include "kernel/syscall/syscall.h"
#include "kernel/trace.h"
#include "mm/alloc/vmalloc.h"
#include "mm/cache.h"
#include "mm/daemon.h"

NORETURN void kernel_main(uint32_t magic, paddr_t boot_information);

/* The option `fail_allocation` counts from the first program, since booting cannot do without. */
static uint32_t allocations_until_failure;

static void read_options(void)
{
    static char problem[1024];
    extra_set_defaults();
    if (!options_parse(boot.command_line, &TEXT_IN(problem)))
        log("%s", problem);
    else if (options.high_watermark && options.low_watermark >= options.high_watermark)
        log("low_watermark must be less than high_watermark");
    else if (options.max_frames && options.min_frames > options.max_frames)
        log("min_frames must not be more than max_frames");
    else if (extra_accept_options() && policy_named(options.policy))
        return;
    power_off(STATUS_USAGE);
}

static void find_disks(void)
{
    ata_init();
    for (uint32_t i = 0; i < boot.module_count; i++) {
        const struct physical_range *module = &boot.modules[i];
        if (is_arguments_module(module))
            continue;
        struct block_device *disk =
            ramdisk_create("ram", physical_to_virtual(module->start), module->end - module->start);
        if (disk)
            block_add_disk(disk);
    }
}

/* Gives back all that is kept for speed or for later, so that whatever remains is a leak. */
static void release_everything(void)
{
    fs_unmount_all();
    while (frames_in[FRAME_BUSY])
        sleep_on(&frame_released);
    static struct list leaked = LIST_EMPTY(leaked);
    pool_stop(&system_pool, &leaked);
    extra_stop();
    process_free_spare_stack();
}

/* The rest of booting reads the disks, and only a thread can sleep. */
static void boot_thread(void)
{
    find_disks();
    fs_mount_all();
    swapon();
    crash_if_asked();
    pool_init(&system_pool, 0);
    daemon_start();
    extra_start_threads();

    leaks_note_baseline();
    extra_start();
    int error = pools_set_policy(options.policy);
    if (error == -ENOMEM)
        panic("no memory for the policy");
    if (error)
        power_off(STATUS_USAGE);
    TRACE_TEXT(memory, options.policy, frame_count, frames_user_limit());
    options.fail_allocation = allocations_until_failure;
    int status = first_program_run();
    options.fail_allocation = 0;
    release_everything();
    block_flush_all();
    leaks_count();
    power_off(status);
}

void kernel_main(uint32_t magic, paddr_t boot_information)
{
    console_init();
    gdt_init();
    idt_init();
    multiboot_read(magic, boot_information);
    read_options();
    allocations_until_failure = options.fail_allocation;
    options.fail_allocation = 0;

    levels_init();
    frames_init();
    vmalloc_init();
    cache_init();
    pic_init();
    timer_init();
    load_averages_start();
    console_start_input();
    syscall_init();
    sysenter_init();

    kernel_thread_start("boot", boot_thread);
    scheduler_run();
}
