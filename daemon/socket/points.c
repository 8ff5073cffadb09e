/* The methods that list points: get, read, describe and commands. */
#include "daemon/socket/server.h"

static struct buffer *begin_item(struct client *client)
{
    buffer_puts(&client->output, client->items++ ? "," : "");
    return &client->output;
}

static bool end_list(struct client *client)
{
    buffer_puts(&client->output, "]");
    answer_end(client);
    return true;
}

static void begin_list(struct client *client, bool (*job)(struct client *client, long *budget))
{
    buffer_puts(answer_begin(client), "[");
    client->cursor = (struct cursor){0};
    client->items = 0;
    client->job = job;
}

static bool walk(struct client *client, long *budget, bool (*visit)(void *context, struct point *point))
{
    return selection_walk(&client->selection, client->server->site, &client->cursor, budget, visit, client);
}

static bool list_point(void *context, struct point *point)
{
    struct client *client = context;
    client->append_item(point, begin_item(client));
    return true;
}

static bool list_points(struct client *client, long *budget)
{
    return !walk(client, budget, list_point) || end_list(client);
}

static bool take_selection(struct client *client, json_t *params)
{
    json_t *points;
    return take_parameters(client, params, "{s?o}", "points", &points) &&
           take_patterns(client, params, &client->selection);
}

void method_get(struct client *client, json_t *params)
{
    client->append_item = point_json;
    if (take_selection(client, params))
        begin_list(client, list_points);
}

/* `online` has no block of its own; the first one tells. */
static struct block *block_of(const struct point *point)
{
    return &point->device->blocks[point->block];
}

static bool is_settled(void *context, struct point *point)
{
    const struct client *client = context;
    return block_of(point)->wanted < client->ticket || block_of(point)->served >= client->ticket;
}

static bool await_readings(struct client *client, long *budget)
{
    if (!walk(client, budget, is_settled))
        return *budget <= 0;
    begin_list(client, list_points);
    return true;
}

static bool demand_point(void *context, struct point *point)
{
    const struct client *client = context;
    if (block_of(point)->wanted < client->ticket)
        device_demand(point->device, block_of(point), client->ticket);
    return true;
}

static bool demand_readings(struct client *client, long *budget)
{
    if (walk(client, budget, demand_point)) {
        client->cursor = (struct cursor){0};
        client->job = await_readings;
    }
    return true;
}

void method_read(struct client *client, json_t *params)
{
    if (!take_selection(client, params))
        return;
    client->append_item = point_json;
    client->cursor = (struct cursor){0};
    client->ticket = site_ticket(client->server->site);
    client->job = demand_readings;
}

static void describe_point(const struct point *point, struct buffer *out)
{
    const struct point_def *def = point->def;
    buffer_printf(out, "{\"point\":\"%s.%s\"", point->device->name, def->name);
    append_member(out, "kind", point_kind_names[def->kind]);
    append_member(out, "description", def->description);
    append_member(out, "unit", def->unit);
    append_member(out, "label", def->label);
    const char *separator = ",\"states\":[";
    for (const char *const *state = def->states; state && *state; state++)
        if (**state) {
            buffer_puts(out, separator);
            buffer_json_string(out, *state);
            separator = ",";
        }
    buffer_puts(out, def->states ? "]}" : "}");
}

void method_describe(struct client *client, json_t *params)
{
    client->append_item = describe_point;
    if (take_selection(client, params))
        begin_list(client, list_points);
}

static bool list_commands(struct client *client, long *budget)
{
    struct cursor *cursor = &client->cursor;
    const struct device *device = selection_device(&client->selection, client->server->site, cursor);
    if (!device)
        return end_list(client);
    for (const struct command_def *command; *budget > 0 && (command = control_command(device, cursor->index));
         cursor->index++) {
        *budget -= 10 + (long)client->selection.count;
        if (!selection_matches(&client->selection, device, command->name))
            continue;
        char storage[1024];
        struct buffer takes = BUFFER_ON(storage), *out = begin_item(client);
        command_describe(command, &takes);
        buffer_printf(out, "{\"point\":\"%s.%s\"", device->name, command->name);
        append_member(out, "takes", storage);
        append_member(out, "effect", command->effect);
        buffer_puts(out, command->secret ? ",\"secret\":true}" : "}");
    }
    if (!control_command(device, cursor->index))
        *cursor = (struct cursor){cursor->serial + 1};
    return true;
}

void method_commands(struct client *client, json_t *params)
{
    if (take_selection(client, params))
        begin_list(client, list_commands);
}
