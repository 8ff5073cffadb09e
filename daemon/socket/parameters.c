#include "daemon/socket/parameters.h"

#include <stdarg.h>
#include <string.h>

bool take_parameters(struct peer *peer, json_t *params, const char *format, ...)
{
    json_error_t error;
    va_list arguments;
    va_start(arguments, format);
    bool taken = json_vunpack_ex(params, &error, JSON_STRICT, format, arguments) == 0;
    va_end(arguments);
    if (!taken)
        answer_error(peer, ERROR_PARAMETERS, "wrong parameters: %s", error.text);
    return taken;
}

bool take_patterns(struct peer *peer, const json_t *list, struct patterns *patterns)
{
    const char *wrong = patterns_parse(patterns, list);
    if (!wrong)
        return true;
    patterns_free(patterns);
    answer_error(peer, ERROR_PARAMETERS, "%s", wrong);
    return false;
}

bool take_only_patterns(struct peer *peer, json_t *params, struct patterns *patterns)
{
    json_t *list = NULL;
    return take_parameters(peer, params, "{s?o}", "points", &list) && take_patterns(peer, list, patterns);
}

struct line *take_line(struct peer *peer, const struct site *site, const char *name)
{
    struct line *found = NULL;
    size_t count = 0;
    char storage[1024];
    struct buffer names = BUFFER_ON(storage);
    for (struct line *line = site->lines; line; line = line_next(line)) {
        if (line_is_retiring(line))
            continue;
        const struct port_config *config = line_config(line);
        buffer_printf(&names, "%s%s", names.length ? ", " : "", config->name);
        bool fits = name ? strcmp(name, config->name) == 0 : config->link == LINK_MODBUS;
        if (fits) {
            found = line;
            count++;
        }
    }
    if (count == 1)
        return found;
    answer_error(peer, ERROR_PARAMETERS, "%s; the ports are: %s",
                 name ? "there is no such port" : "name a port", storage);
    return NULL;
}
