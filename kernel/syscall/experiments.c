/* Quire's own call for changing options: see quire_abi.h. */
#include "kernel/console.h"
#include "kernel/extra.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "kernel/policy_choice.h"
#include "kernel/syscall/quire_abi.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

/* The other options shape tables that are built at boot. */
static const char changeable[] =
    "policy window handspread seed ties sample_ms fetch cluster prepage "
    "low_watermark high_watermark zeroing mlock_limit fit audit "
    "disk_timeout fail_allocation lose_interrupt";

static bool may_change(const char *setting)
{
    const char *equals = strchr(setting, '=');
    if (!equals)
        return false;
    size_t length = equals - setting;
    const char *name = changeable;
    for (;;) {
        const char *space = strchr(name, ' ');
        size_t name_length = space ? (size_t)(space - name) : strlen(name);
        if (name_length == length && strncmp(name, setting, length) == 0)
            return true;
        if (!space)
            return false;
        name = space + 1;
    }
}

SYSCALL(SYS_QUIRE_SET, quire_set, vaddr_t address)
{
    char setting[OPTION_TEXT_SIZE], problem[256];
    long length = copy_string_from_user(setting, address, sizeof setting);
    if (length < 0)
        return length;
    if (!may_change(setting)) {
        log("cannot set '%s': expected NAME=VALUE for one of: %s", setting, changeable);
        return -EINVAL;
    }
    if (strncmp(setting, "policy=", strlen("policy=")) == 0)
        return pools_set_policy(setting + strlen("policy="));
    struct options before = options;
    if (!option_set(setting, &TEXT_IN(problem))) {
        log("%s", problem);
        return -EINVAL;
    }
    if (!extra_accept_options()) {
        options = before;
        return -EINVAL;
    }
    pools_apply_options();
    return 0;
}
