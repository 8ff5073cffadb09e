#include "cli/input.h"

#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/signals.h"
#include "common/text.h"
#include "common/yaml_tree.h"

enum { LONGEST_LINE = 4096 };

bool input_line(struct buffer *line, nanos deadline)
{
    char letter = 0;
    while (!interrupted() && monotonic_now() < deadline && line->length <= LONGEST_LINE) {
        if (!wait_readable(STDIN_FILENO, deadline))
            continue;
        if (read(STDIN_FILENO, &letter, 1) != 1)
            return line->length > 0;
        if (letter == '\n')
            return true;
        if (letter != '\r')
            buffer_append(line, &letter, 1);
    }
    return false;
}

const char *input_hidden_value(struct arena *arena)
{
    struct termios usual;
    bool on_terminal = tcgetattr(STDIN_FILENO, &usual) == 0;
    if (on_terminal) {
        struct termios silent = usual;
        silent.c_lflag = (silent.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
        tcsetattr(STDIN_FILENO, TCSANOW, &silent);
        fputs("Value (not shown): ", stderr);
    }
    struct buffer line = {0};
    bool given = input_line(&line, NEVER) && decode_text_file(&line);
    if (on_terminal)
        tcsetattr(STDIN_FILENO, TCSANOW, &usual);
    const char *value = arena_printf(arena, "%s", buffer_text(&line));
    given = given && strlen(value) == line.length && text_is_printable(value);
    buffer_free(&line);
    if (!given)
        complain("standard input must hold the value, as one line of text");
    return given ? value : NULL;
}
