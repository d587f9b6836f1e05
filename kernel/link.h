/*
 * The launcher's protocol on the serial port, for `link=on`. tools/quirelib/link.py is the other
 * end. A program's output travels inside messages, so it can never pass for a status or a counter.
 */
#pragma once

#include "kernel/lib/base.h"

/* A message is a byte for its kind, a byte for its size, and that many bytes. */
enum link_kind {
    LINK_OUTPUT = 1,
    LINK_ERRORS = 2,
    LINK_LOG = 3,
    LINK_WANT_INPUT = 4, /* How many more bytes and end marks the kernel has room for. */
    LINK_COUNTER = 5,    /* The value, then the name. */
    LINK_EXIT = 6,
    LINK_TRACE_PID = 7,      /* The process of the events that follow. */
    LINK_TRACE_SITE = 8,     /* Its number; then event, fields, file and text, NULs between. */
    LINK_TERMINAL = 16,      /* The modes below. The first is answered with a window size. */
    LINK_TRACE_EVENT = 0x80, /* Plus the site: microseconds since the last one, then the fields. */
};

enum { LINK_EDITS_LINES = 1, LINK_ECHOES = 2, LINK_INTERRUPTS = 4, LINK_RETURNS_CARRIAGE = 8 };
enum { LINK_MAX_SIZE = 255, LINK_NUMBER_SIZE = 5 };

/* Sends as many messages as the bytes need. */
void link_send(enum link_kind kind, const void *from, size_t size);
void link_send_number(enum link_kind kind, const char *name, uint32_t number);

/* Writes seven bits a byte, lowest first, with bit 7 set in all but the last. Returns the end. */
uint8_t *link_pack_number(uint8_t *to, uint32_t number);

/* Takes the next byte from the launcher. */
void link_receive(uint8_t byte);
