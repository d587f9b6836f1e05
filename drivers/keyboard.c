/* The PS/2 keyboard: turns the scan codes of set 1 into characters. */
#include "drivers/keyboard.h"
#include "drivers/pic.h"
#include "kernel/cpu/x86.h"

enum { PORT_DATA = 0x60, PORT_STATUS = 0x64, STATUS_HAS_INPUT = 0x01, STATUS_NO_PORT = 0xFF };

enum {
    KEY_CONTROL = 0x1D,
    KEY_LEFT_SHIFT = 0x2A,
    KEY_RIGHT_SHIFT = 0x36,
    KEY_CAPS_LOCK = 0x3A,
    KEY_RELEASED = 0x80,
    CONTROL_MASK = 0x1F, /* Ctrl-C is the low five bits of C. */
};

/* Indexed by scan code. */
static const char plain[] =
    "\0\0331234567890-=\177\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
static const char shifted[] =
    "\0\033!@#$%^&*()_+\177\tQWERTYUIOP{}\r\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 ";

/* What a terminal sends for these keys. The keypad's have the same codes. */
static const char *const sequences[] = {
    [0x47] = "\033[H",  /* Home */
    [0x48] = "\033[A",  /* Up */
    [0x49] = "\033[5~", /* Page Up */
    [0x4B] = "\033[D",  /* Left */
    [0x4D] = "\033[C",  /* Right */
    [0x4F] = "\033[F",  /* End */
    [0x50] = "\033[B",  /* Down */
    [0x51] = "\033[6~", /* Page Down */
    [0x52] = "\033[2~", /* Insert */
    [0x53] = "\033[3~", /* Delete */
};

static void (*receiver)(uint8_t character);
static bool shift, control, caps_lock;

static void type_key(uint8_t key)
{
    if (key < COUNT_OF(sequences) && sequences[key])
        for (const char *character = sequences[key]; *character; character++)
            receiver(*character);
    if (key >= sizeof plain || !plain[key])
        return;
    bool letter = plain[key] >= 'a' && plain[key] <= 'z';
    if (control && letter)
        receiver(plain[key] & CONTROL_MASK);
    else
        receiver(shift != (caps_lock && letter) ? shifted[key] : plain[key]);
}

static void keyboard_interrupt(unsigned irq)
{
    while (port_read8(PORT_STATUS) & STATUS_HAS_INPUT) {
        uint8_t code = port_read8(PORT_DATA), key = code & ~KEY_RELEASED;
        bool pressed = !(code & KEY_RELEASED);
        if (key == KEY_LEFT_SHIFT || key == KEY_RIGHT_SHIFT)
            shift = pressed;
        else if (key == KEY_CONTROL)
            control = pressed;
        else if (key == KEY_CAPS_LOCK)
            caps_lock ^= pressed;
        else if (pressed)
            type_key(key);
    }
}

void keyboard_start_input(void (*receive)(uint8_t character))
{
    if (port_read8(PORT_STATUS) == STATUS_NO_PORT)
        return;
    receiver = receive;
    irq_attach(IRQ_KEYBOARD, keyboard_interrupt);
    /* A key that was pressed during boot holds back every later one until it is read. */
    keyboard_interrupt(IRQ_KEYBOARD);
}
