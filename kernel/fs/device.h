/*
 * A device appears in /dev by registering itself:
 *
 *     static const struct device null = {"null", DEVICE_NUMBER(1, 3), &null_file};
 *     REGISTER(devices, null);
 */
#pragma once

#include "kernel/fs/open_file.h"
#include "kernel/lib/registry.h"

#define DEVICE_NUMBER(major, minor) ((major) << 8 | (minor))

enum { DEVICE_MODE = MODE_CHARACTER | 0666 };

struct device {
    const char *name;
    uint16_t number; /* Linux's. */
    const struct file_type *type;
};
