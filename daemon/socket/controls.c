/* The methods that need the right to operate: select, operate, cancel and reload. */
#include <errno.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/process.h"
#include "common/text.h"
#include "daemon/socket/server.h"

/* The groups are those that the peer had when it connected, as the kernel recorded them. */
static bool is_in_group(const struct client *client, gid_t group)
{
    socklen_t size = 0;
    bool found = client->peer.gid == group;
    if (found || getsockopt(client->fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size) == 0 || errno != ERANGE)
        return found;
    gid_t *groups = must_alloc(size);
    if (getsockopt(client->fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) == 0)
        for (size_t i = 0; i < size / sizeof *groups; i++)
            found = found || groups[i] == group;
    free(groups);
    return found;
}

static struct caller identify(const struct client *client)
{
    struct caller caller = {client->peer.uid, client->peer.pid};
    const struct passwd *user = getpwuid(caller.uid);
    if (user)
        text_printable(caller.user, sizeof caller.user, user->pw_name, strlen(user->pw_name));
    else
        snprintf(caller.user, sizeof caller.user, "%u", caller.uid);
    process_name(caller.pid, caller.process);
    gid_t group = client->server->control_group;
    caller.may_operate =
        caller.uid == 0 || caller.uid == geteuid() || (group != (gid_t)-1 && is_in_group(client, group));
    return caller;
}

static void append_present(const struct operation *operation, bool afterwards, struct buffer *out)
{
    const struct device *device = operation->device;
    const char *separator = "";
    buffer_puts(out, ",\"present\":[");
    for (size_t i = 0; i < device->point_count; i++)
        if (control_shows(operation->order.command, &device->points[i], afterwards)) {
            buffer_puts(out, separator);
            point_json(&device->points[i], out);
            separator = ",";
        }
    buffer_puts(out, "]");
}

static void append_selection(const struct operation *operation, struct buffer *out)
{
    const struct command_def *command = operation->order.command;
    buffer_printf(out, ",\"token\":\"%s\",\"expires_in\":%d,\"device\":\"%s\",\"driver\":\"%s\",\"value\":",
                  operation->token, (int)(TOKEN_LIFETIME / SECOND), operation->device->name,
                  operation->device->driver->name);
    control_value_json(operation, out);
    append_member(out, "effect", command->effect);
    append_member(out, "warning", command->warning);
}

static void on_answer(void *context, const struct answer *answer)
{
    struct client *client = context;
    struct buffer *out = answer_begin(client);
    buffer_puts(out, "{\"point\":");
    buffer_json_string(out, answer->point);
    if (answer->outcome == OUTCOME_SELECTED) {
        append_selection(answer->operation, out);
    } else {
        append_member(out, "outcome", outcome_names[answer->outcome]);
        append_member(out, "reason", answer->reason);
    }
    if (answer->operation && answer->outcome != OUTCOME_REFUSED)
        append_present(answer->operation, answer->outcome != OUTCOME_SELECTED, out);
    buffer_puts(out, "}");
    answer_end(client);
}

/* Sets *text to the value as text, or to NULL if there is none. False after answering with an error. */
static bool take_value(struct client *client, const json_t *value, struct buffer *storage, const char **text)
{
    if (json_is_array(value) || json_is_object(value)) {
        answer_error(client, ERROR_PARAMETERS, "value must be text, a number or a Boolean");
        return false;
    }
    if (json_is_real(value)) {
        value_json(&(struct value){VALUE_DOUBLE, .number = json_real_value(value)}, storage);
        if (strcmp(storage->data + storage->length - 2, ".0") == 0)
            storage->data[storage->length - 2] = '\0';
    } else if (json_is_integer(value)) {
        buffer_printf(storage, "%lld", json_integer_value(value));
    } else if (json_is_boolean(value)) {
        buffer_puts(storage, json_is_true(value) ? "true" : "false");
    }
    *text = storage->length ? storage->data : json_string_value(value);
    return true;
}

static void order(struct client *client, const char *token, const char *point, const json_t *value)
{
    char storage[48];
    struct buffer number = BUFFER_ON(storage);
    const char *text;
    if (!take_value(client, value, &number, &text))
        return;
    struct caller caller = identify(client);
    struct asker asker = {on_answer, client};
    if (token)
        control_operate(client->server->site, &caller, token, point, text, asker, monotonic_now());
    else
        control_select(client->server->site, &caller, point, text, asker, monotonic_now());
}

void method_select(struct client *client, json_t *params)
{
    const char *point;
    json_t *value = NULL;
    if (take_parameters(client, params, "{ss s?o}", "point", &point, "value", &value))
        order(client, NULL, point, value);
}

void method_operate(struct client *client, json_t *params)
{
    const char *token, *point = NULL;
    json_t *value = NULL;
    if (take_parameters(client, params, "{ss s?s s?o}", "token", &token, "point", &point, "value", &value))
        order(client, token, point, value);
}

void method_cancel(struct client *client, json_t *params)
{
    const char *token;
    struct caller caller = {client->peer.uid};
    if (take_parameters(client, params, "{ss}", "token", &token))
        answer_result(client, json_boolean(control_cancel(client->server->site, &caller, token)));
}

void method_reload(struct client *client, json_t *params)
{
    (void)params;
    struct server *server = client->server;
    if (!identify(client).may_operate) {
        answer_error(client, ERROR_FORBIDDEN, "only root, cimd's own user and the control group may reload");
        return;
    }
    struct buffer report = {0};
    json_t *result = server->reload(server->context, &report);
    if (result)
        answer_result(client, result);
    else
        answer_error(client, ERROR_FAILED, "%s", buffer_text(&report));
    buffer_free(&report);
}
