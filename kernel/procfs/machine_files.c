/* The files of /proc about the CPU, its time, and the mounted file systems. */
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "kernel/proc/load_average.h"
#include "kernel/procfs/procfs.h"
#include "kernel/syscall/time.h"

/* Leaves of cpuid. They do not fit an enum. */
#define CPUID_VENDOR        0U
#define CPUID_FEATURES      1U
#define CPUID_LAST_EXTENDED 0x80000000U
#define CPUID_NAME          0x80000002U

/* A process's time counts as the user's even in the kernel. The system's is the threads'. */
void print_machine_stat(struct text *out, struct cursor *at)
{
    struct cpu_times times = cpu_times();
    for (unsigned line = 0; line < 2; line++)
        text_print(out, "%s %u 0 %u %u 0 0 0 0 0 0\n", line == 0 ? "cpu " : "cpu0",
                   clock_ticks_in(times.processes), clock_ticks_in(times.threads),
                   clock_ticks_in(times.idle));
    text_print(out, "ctxt %u\nbtime 0\nprocesses %u\n", counters.context_switches, counters.forks);
    text_print(out, "procs_running %u\nprocs_blocked %u\n", processes_in(PROCESS_READY),
               processes_in(PROCESS_WAITING));
}

static void print_hundredths(struct text *out, uint32_t hundredths, char after)
{
    text_print(out, "%u.%02u%c", hundredths / 100, hundredths % 100, after);
}

void print_uptime(struct text *out, struct cursor *at)
{
    uint64_t idle = cpu_times().idle;
    print_hundredths(out, clock_ticks_in(clock_nanoseconds()), ' ');
    print_hundredths(out, clock_ticks_in(idle), '\n');
}

void print_loadavg(struct text *out, struct cursor *at)
{
    for (unsigned i = 0; i < LOAD_AVERAGES; i++)
        print_hundredths(out, (load_averages[i] * 100ULL + LOAD_ONE / 2) / LOAD_ONE, ' ');
    uint32_t count = 0;
    for_each_process(process)
        count += process->pid != 0;
    text_print(out, "%u/%u %u\n", processes_in(PROCESS_READY), count, latest_pid);
}

void print_mounts(struct text *out, struct cursor *at)
{
    for_each_mount(mount) {
        bool is_on_disk = strcmp(mount->source, mount->fs->type) != 0;
        text_print(out, "%s%s %s %s %s,noatime 0 0\n", is_on_disk ? "/dev/" : "", mount->source,
                   mount->fs->mount_point, mount->fs->type, mount->is_read_only ? "ro" : "rw");
    }
}

static void print_model_name(struct text *out)
{
    struct cpuid parts[3];
    if (cpuid(CPUID_LAST_EXTENDED).eax < CPUID_NAME + COUNT_OF(parts) - 1)
        return;
    for (unsigned i = 0; i < COUNT_OF(parts); i++)
        parts[i] = cpuid(CPUID_NAME + i);
    const char *name = (const char *)parts, *end = name + sizeof parts;
    while (name < end && *name == ' ')
        name++;
    text_print(out, "model name\t: %.*s\n", (int)(end - name), name);
}

/* By their bits in EDX. */
static void print_features(struct text *out, uint32_t features)
{
    static const char *const names[] = {"fpu", "vme",  "de",   "pse",   "tsc", "msr",     "pae",
                                        "mce", "cx8",  "apic", NULL,    "sep", "mtrr",    "pge",
                                        "mca", "cmov", "pat",  "pse36", "pn",  "clflush", NULL,
                                        "dts", "acpi", "mmx",  "fxsr",  "sse", "sse2"};
    text_print(out, "flags\t\t:");
    for (unsigned bit = 0; bit < COUNT_OF(names); bit++)
        if (names[bit] && features & 1U << bit)
            text_print(out, " %s", names[bit]);
    text_print(out, "\n");
}

/* Intel SDM volume 2, at CPUID: the family and the model each have an extension higher up. */
void print_cpuinfo(struct text *out, struct cursor *at)
{
    struct cpuid vendor = cpuid(CPUID_VENDOR), features = cpuid(CPUID_FEATURES);
    const uint32_t vendor_name[] = {vendor.ebx, vendor.edx, vendor.ecx, 0};
    uint32_t family = features.eax >> 8 & 0xF, model = features.eax >> 4 & 0xF;
    if (family == 0xF)
        family += features.eax >> 20 & 0xFF;
    if (family >= 6)
        model += (features.eax >> 16 & 0xF) << 4;

    text_print(out, "processor\t: 0\nvendor_id\t: %s\n", (const char *)vendor_name);
    text_print(out, "cpu family\t: %u\nmodel\t\t: %u\n", family, model);
    print_model_name(out);
    text_print(out, "stepping\t: %u\n", features.eax & 0xF);
    text_print(out, "cpu MHz\t\t: %u.%03u\n", cycles_per_ms() / 1000, cycles_per_ms() % 1000);
    print_features(out, features.edx);
    text_print(out, "\n");
}

void print_pid_max(struct text *out, struct cursor *at)
{
    text_print(out, "%u\n", LAST_PID + 1);
}

/* Linux notes here that it has gone on after an error of its own. Quire panics instead. */
void print_tainted(struct text *out, struct cursor *at)
{
    text_print(out, "0\n");
}
