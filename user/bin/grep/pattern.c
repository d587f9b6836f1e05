/*
 * Compiles patterns and matches them. The matcher keeps the set of all the steps that the text so
 * far could have led to, so it never goes back, and no pattern can make it slow.
 */
#include "user/bin/grep/pattern.h"

enum { MOST_STEPS = 512, BYTE_VALUES = 256, CASE_BIT = 'a' - 'A' };

struct step {
    enum { BYTE, LINE_START, LINE_END, MATCHED } kind; /* Each alternative ends with MATCHED. */
    bool is_optional, repeats;
    uint8_t accepted[BYTE_VALUES / 8];
};

static struct step steps[MOST_STEPS];
static size_t step_count;

static NORETURN void refuse(const char *rest)
{
    fail(EXIT_USAGE, "cannot understand the pattern from '%s' on; see `grep --help`", rest);
}

static struct step *add_step(int kind)
{
    if (step_count == MOST_STEPS)
        fail(EXIT_USAGE, "the pattern is longer than %d characters", MOST_STEPS - 1);
    steps[step_count].kind = kind;
    return &steps[step_count++];
}

static bool starts_alternative(size_t step)
{
    return step == 0 || steps[step - 1].kind == MATCHED;
}

static bool is_letter(unsigned byte)
{
    return (byte | CASE_BIT) >= 'a' && (byte | CASE_BIT) <= 'z';
}

static void accept(struct step *step, uint8_t lowest, uint8_t highest, bool ignores_case)
{
    for (unsigned byte = lowest; byte <= highest; byte++) {
        unsigned twin = ignores_case && is_letter(byte) ? byte ^ CASE_BIT : byte;
        step->accepted[byte / 8] |= 1 << byte % 8;
        step->accepted[twin / 8] |= 1 << twin % 8;
    }
}

/* Reads [abc], [a-z] or [^a-z], and returns what follows. A ']' that comes first is a member. */
static const char *add_set(const char *opening, bool ignores_case)
{
    struct step *step = add_step(BYTE);
    bool is_negated = opening[1] == '^';
    const char *at = opening + 1 + is_negated;
    do {
        if (!*at || (at[0] == '[' && at[1] && strchr(":.=", at[1])))
            refuse(opening);
        const char *last = at[1] == '-' && at[2] && at[2] != ']' ? at + 2 : at;
        if ((uint8_t)*last < (uint8_t)*at)
            refuse(opening);
        accept(step, *at, *last, ignores_case);
        at = last + 1;
    } while (*at != ']');
    for (size_t i = 0; is_negated && i < sizeof step->accepted; i++)
        step->accepted[i] ^= 0xFF;
    return at + 1;
}

/* Whether the character has a meaning here. In the basic syntax, a backslash gives some theirs. */
static bool is_operator(const char *at, bool is_escaped, enum syntax syntax)
{
    if (strchr("|+?(){}", *at))
        return is_escaped == (syntax == BASIC);
    if (is_escaped)
        return is_letter(*at) || strchr("0123456789<>`'", *at);
    if (syntax == BASIC && *at == '^')
        return starts_alternative(step_count);
    if (syntax == BASIC && *at == '$')
        return !at[1] || at[1] == '\n' || strncmp(at + 1, "\\|", 2) == 0;
    if (syntax == BASIC && *at == '*')
        return !starts_alternative(step_count) && steps[step_count - 1].kind == BYTE;
    return strchr(".[^$*", *at);
}

/* Compiles one character, set or operator, and returns what follows it. */
static const char *add_part(const char *start, enum syntax syntax, bool ignores_case)
{
    bool is_escaped = syntax != FIXED && *start == '\\';
    const char *at = start + is_escaped;
    if (!*at)
        refuse(start);
    if (*at != '\n' && (syntax == FIXED || !is_operator(at, is_escaped, syntax))) {
        accept(add_step(BYTE), *at, *at, ignores_case);
    } else if (*at == '[') {
        return add_set(at, ignores_case);
    } else if (*at == '.') {
        accept(add_step(BYTE), 0, BYTE_VALUES - 1, false);
    } else if (strchr("^$|\n", *at)) {
        add_step(*at == '^' ? LINE_START : *at == '$' ? LINE_END : MATCHED);
    } else if (strchr("*+?", *at) && step_count && steps[step_count - 1].kind == BYTE) {
        steps[step_count - 1].is_optional |= *at != '+';
        steps[step_count - 1].repeats |= *at != '?';
    } else {
        refuse(start);
    }
    return at + 1;
}

void pattern_add(const char *pattern, enum syntax syntax, bool ignores_case)
{
    while (*pattern)
        pattern = add_part(pattern, syntax, ignores_case);
    add_step(MATCHED);
}

/* Adds the steps that are reached without a byte of text. True if one of them is a match. */
static bool spread(bool *reached, bool at_start, bool at_end)
{
    for (size_t i = 0; i < step_count; i++) {
        const struct step *step = &steps[i];
        reached[i] |= starts_alternative(i); /* A match may begin anywhere. */
        if (!reached[i])
            continue;
        if (step->kind == MATCHED)
            return true;
        reached[i + 1] |= step->is_optional || (step->kind == LINE_START && at_start) ||
                          (step->kind == LINE_END && at_end);
    }
    return false;
}

/* From the last step back, so that the byte moves each of them on only once. */
static void advance(bool *reached, uint8_t byte)
{
    for (size_t i = step_count; i--;) {
        bool passes = reached[i] && steps[i].accepted[byte / 8] & 1 << byte % 8;
        reached[i] = passes && steps[i].repeats;
        if (passes)
            reached[i + 1] = true;
    }
}

bool pattern_matches(const char *line, size_t length)
{
    bool reached[MOST_STEPS];
    memset(reached, 0, step_count);
    for (size_t i = 0; !spread(reached, i == 0, i == length); i++) {
        if (i == length)
            return false;
        advance(reached, line[i]);
    }
    return true;
}
