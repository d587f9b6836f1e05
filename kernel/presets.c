/*
 * Presets for `system=`: well-known designs, each nothing more than a few ordinary options.
 * An option on the command line wins over its preset, wherever it stands.
 */
#include "kernel/options.h"

static const char *const presets[] = {
    [SYSTEM_QUIRE] = "",
    [SYSTEM_UNIX] = ("scope=global policy=fifo swapper=shortage backing=static fit=first "
                     "fetch=cluster prepage=on"),
    [SYSTEM_BSD] = "policy=two-handed swapper=thrashing fetch=cluster paged_tables=on",
    [SYSTEM_LINUX] = "policy=two-list fetch=adaptive",
    [SYSTEM_NT] = "scope=local quota=trim policy=clock fetch=cluster zeroing=on paged_tables=on",
};

const char *preset_settings(enum option_system system)
{
    return presets[system];
}
