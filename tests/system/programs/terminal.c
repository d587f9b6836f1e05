/* terminal MODE: changes the terminal's settings, and shows what it then reads, in hexadecimal. */
#include "show.h"

#include <signal.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static struct termios usual;

static void set_modes(tcflag_t local_off, tcflag_t input_off, int least, int tenths)
{
    struct termios settings = usual;
    settings.c_lflag &= ~local_off;
    settings.c_iflag &= ~input_off;
    settings.c_cc[VMIN] = least;
    settings.c_cc[VTIME] = tenths;
    tcsetattr(STDIN_FILENO, TCSANOW, &settings);
}

static void show_read(const char *prompt)
{
    unsigned char keys[32];
    printf("%s?\n", prompt);
    ssize_t count = read(STDIN_FILENO, keys, sizeof keys);
    printf("%s=%s", prompt, count < 0 ? "interrupted" : "");
    for (ssize_t i = 0; i < count; i++)
        printf("%02x", keys[i]);
    printf(".\n");
}

static void show_size(void)
{
    struct winsize size;
    ioctl(STDIN_FILENO, TIOCGWINSZ, &size);
    printf("size=%dx%d.\n", size.ws_row, size.ws_col);
}

static void on_signal(int signal)
{
}

static void read_in_each_mode(void)
{
    set_modes(ICANON | ECHO, 0, 0, 0);
    show_read("nothing");
    set_modes(ICANON | ECHO, 0, 0, 1);
    show_read("late");
    set_modes(ICANON | ECHO | ISIG, ICRNL, 6, 0);
    show_read("raw");
    set_modes(ICANON | ECHO, 0, 2, 0);
    show_read("keys");
    set_modes(ICANON | ECHO, 0, 9, 1);
    show_read("few");
    set_modes(ECHO, 0, 1, 0);
    show_read("secret");
    set_modes(0, 0, 1, 0);
    show_read("line");
}

/* The signal is blocked until the program is ready for it. */
static void await(int signal)
{
    sigset_t set, none;
    sigemptyset(&none);
    sigemptyset(&set);
    sigaddset(&set, signal);
    sigprocmask(SIG_BLOCK, &set, NULL);
    sigaction(signal, &(struct sigaction){.sa_handler = on_signal}, NULL);
    printf("signal %d?\n", signal);
    sigsuspend(&none);
}

/* Counts the refusals of a bad pointer. Then every setting is as large as it can be. */
static void abuse(void)
{
    const unsigned requests[] = {TCGETS,    TCSETS,     TCSETSW,    TCSETSF,    TIOCGPGRP,
                                 TIOCSPGRP, TIOCGWINSZ, TIOCSWINSZ, 0x802C542A, 0x402C542B};
    unsigned char ones[64];
    unsigned refusals = 0;
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        refusals += ioctl(STDIN_FILENO, requests[i], NULL) == -1 && errno == EFAULT;
        refusals += ioctl(STDIN_FILENO, requests[i], 0xC0100000) == -1 && errno == EFAULT;
        ioctl(STDIN_FILENO, requests[i], memset(ones, 0xFF, sizeof ones));
    }
    SHOW(refusals);
    SHOW(tcsetpgrp(STDIN_FILENO, 999));
    SHOW(tcflush(STDIN_FILENO, 99));
    SHOW(tcflush(STDIN_FILENO, TCIFLUSH));
    SHOW(read(STDIN_FILENO, ones, sizeof ones));
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    tcgetattr(STDIN_FILENO, &usual);
    if (argc < 2) {
        read_in_each_mode();
        return 0;
    }
    if (!strcmp(argv[1], "abuse")) {
        abuse();
        return 0;
    }
    set_modes(ICANON | ECHO, 0, 1, 0); /* And it is left so. */
    show_size();
    await(SIGWINCH);
    show_size();
    await(SIGINT);
    await(SIGINT);
    await(SIGTERM);
    return 0;
}
