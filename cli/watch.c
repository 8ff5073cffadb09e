#include "cli/watch.h"

#include "cli/connect.h"
#include "cli/patterns.h"
#include "cli/point_rows.h"
#include "cli/signals.h"
#include "client/read_methods.h"

#define LIFE_CHECK_INTERVAL SECOND

struct watch {
    struct cli *cli;
    struct table table;
    json_t *shown;    /* by name, each point as it was last printed */
    json_t *unlisted; /* during a listing, those that have yet to come again */
    bool asking;      /* a question to cimd is open */
    bool withdrawn;   /* cimd was silent, and nothing stands as good */
    nanos deadline;   /* for the answer, or for the next question */
};

static void show(struct watch *watch, json_t *point)
{
    json_object_set(watch->shown, text_at(point, "point"), point);
    if (watch->cli->json) {
        print_json(point);
    } else {
        add_change_row(&watch->table, point);
        table_print(&watch->table, stdout);
    }
}

/* A point's last line stands until there is another, so it must not stay good when no other can come. */
static void withdraw(struct watch *watch, json_t *points, const char *reason)
{
    json_t *before = json_deep_copy(points), *point;
    const char *name;
    json_object_foreach(before, name, point)
    {
        if (!point_is_good(point))
            continue;
        json_object_set_new(point, "quality", json_string("stale"));
        json_object_set_new(point, "reason", json_string(reason));
        show(watch, point);
    }
    json_decref(before);
}

static void begin_listing(struct watch *watch)
{
    json_decref(watch->unlisted);
    watch->unlisted = json_copy(watch->shown);
}

static void take_point(struct watch *watch, struct json_slice text)
{
    json_t *point = json_slice_parse(text);
    if (point) {
        json_object_del(watch->unlisted, text_at(point, "point"));
        show(watch, point);
    }
    json_decref(point);
}

static void take_notification(struct watch *watch, const struct rpc_message *message)
{
    if (watch->withdrawn) /* it may be from before the silence, and every point will come again */
        return;
    if (json_slice_is(message->method, "\"point\"")) {
        take_point(watch, message->params);
    } else if (json_slice_is(message->method, "\"layout\"")) {
        begin_listing(watch);
    } else if (json_slice_is(message->method, "\"synced\"")) {
        withdraw(watch, watch->unlisted, "cimd no longer has this point");
        json_object_clear(watch->unlisted);
    }
}

static void ask(struct watch *watch, const struct rpc_method *method, json_t *params)
{
    dialogue_send(&watch->cli->cimd, method, params);
    watch->asking = true;
    watch->deadline = monotonic_now() + LIVE_PATIENCE;
}

static void subscribe(struct watch *watch)
{
    watch->withdrawn = false;
    begin_listing(watch);
    ask(watch, &METHOD_SUBSCRIBE, pattern_params(watch->cli));
}

static void take_answer(struct watch *watch)
{
    watch->asking = false;
    watch->deadline = monotonic_now() + LIFE_CHECK_INTERVAL;
    if (watch->withdrawn)
        subscribe(watch);
}

static void take_silence(struct watch *watch)
{
    if (!watch->asking) {
        ask(watch, &METHOD_STATUS, NULL);
        return;
    }
    withdraw(watch, watch->shown, "cimd does not answer");
    watch->withdrawn = true;
    watch->deadline = NEVER;
}

/* Returns false once there is nothing more to wait for. */
static bool take_next(struct watch *watch)
{
    struct rpc_message message = dialogue_next(&watch->cli->cimd, watch->deadline);
    if (message.kind == RPC_BROKEN)
        return false;
    if (message.answer.problem) {
        complain("%s", message.answer.problem);
        return false;
    }
    if (message.kind == RPC_NOTHING_YET) {
        take_silence(watch);
    } else if (message.kind == RPC_ANSWER) {
        take_answer(watch);
    } else {
        take_notification(watch, &message);
        if (!watch->withdrawn) /* whatever cimd sends shows that it lives */
            watch->deadline = later(watch->deadline, monotonic_now() + LIFE_CHECK_INTERVAL);
    }
    return true;
}

static void follow(struct watch *watch)
{
    watch->shown = json_object();
    subscribe(watch);
    while (output_flush() && take_next(watch))
        continue;
    if (!interrupted())
        withdraw(watch, watch->shown, "the connection to cimd has ended");
    json_decref(watch->shown);
    json_decref(watch->unlisted);
}

int run_watch(struct cli *cli)
{
    int status = connect_for(cli, TO_POLL);
    if (status != EXIT_DONE)
        return status;
    /* A first look checks the patterns and sizes the columns. */
    struct watch watch = {.cli = cli};
    json_t *points = call_with_patterns(cli, &METHOD_GET, &status);
    for (size_t i = 0; i < json_array_size(points); i++)
        add_change_row(&watch.table, json_array_get(points, i));
    table_clear(&watch.table);
    json_decref(points);

    if (status == EXIT_DONE)
        follow(&watch);
    return interrupted() ? EXIT_DONE : EXIT_FAILED;
}
