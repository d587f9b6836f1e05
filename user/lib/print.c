/* Buffered standard output, and messages on standard error. */
#include "user/lib/user.h"

static char buffer[2048];
static size_t buffered;
static int output_error;

int write_all(int descriptor, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        long count = write(descriptor, (const char *)data + done, size - done);
        if (count >= 0)
            done += count;
        else if (count != -EINTR)
            return count;
    }
    return 0;
}

static void write_output(const void *data, size_t size)
{
    int error = write_all(STDOUT, data, size);
    if (error)
        output_error = error;
}

void flush(void)
{
    write_output(buffer, buffered);
    buffered = 0;
}

int status_after_output(int status)
{
    flush();
    if (!output_error)
        return status;
    warn("cannot write: %s", error_text(output_error));
    output_error = 0;
    return status ? status : EXIT_FAILURE;
}

static bool is_line_buffered(void)
{
    static bool asked, answer;
    if (!asked)
        answer = is_terminal(STDOUT);
    asked = true;
    return answer;
}

/* Prints text of a known length that is too long for what is left of the buffer. */
static void print_directly(size_t length, const char *format, va_list arguments)
{
    char whole[length + 1];
    text_vprint(&TEXT_IN(whole), format, arguments);
    flush();
    write_output(whole, length);
}

void print_verbatim(const void *data, size_t size)
{
    if (size >= sizeof buffer - buffered) {
        flush();
        write_output(data, size);
    } else {
        memcpy(buffer + buffered, data, size);
        buffered += size;
    }
}

void printf(const char *format, ...)
{
    struct text text = {.buffer = buffer + buffered, .size = sizeof buffer - buffered};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&text, format, arguments);
    va_end(arguments);

    if (text.length >= text.size) {
        va_start(arguments, format);
        print_directly(text.length, format, arguments);
        va_end(arguments);
        return;
    }
    buffered += text.length;
    if (text.length && strchr(text.buffer, '\n') && is_line_buffered())
        flush();
}

/* One write, so that the messages of two processes do not mix. */
static void print_message(const char *format, va_list arguments)
{
    char line[512];
    struct text text = TEXT_IN(line);
    text_print(&text, "%s: ", program_name);
    text_vprint(&text, format, arguments);
    size_t length = strlen(line);
    line[length] = '\n';
    flush();
    write_all(STDERR, line, length + 1);
}

void warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
}

void fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
    exit(status);
}
