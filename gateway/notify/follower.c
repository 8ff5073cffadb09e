#include "gateway/notify/follower.h"

#include "client/json_values.h"
#include "client/read_methods.h"
#include "common/log.h"

#define RETRY_DELAY SECOND
enum { PAGE = 1000 };

static void on_closed(void *context, const char *why)
{
    (void)why;
    struct follower *follower = context;
    follower->caught_up = false;
    if (follower->step == FOLLOWER_READ)
        follower->step = FOLLOWER_CHECK;
}

void follower_init(struct follower *follower, uv_loop_t *loop, const char *socket_path,
                   const struct event_mark *kept, void (*found)(void *context, const json_t *event),
                   void *context)
{
    *follower = (struct follower){
        .mark = kept ? *kept : (struct event_mark){0},
        .step = kept ? FOLLOWER_CHECK : FOLLOWER_FIND_END,
        .journal = {.loop = loop, .path = socket_path, .closed = on_closed, .context = follower},
        .found = found,
        .context = context};
}

static void read_page(struct follower *follower, const json_t *page)
{
    const json_t *events = json_object_get(page, "events");
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        if (text_at_is(event, "kind", "alarm"))
            follower->found(follower->context, event);
        follower->mark = event_mark_of(event);
    }
    follower->caught_up = !flag_at(page, "more");
}

static enum follower_step take_page(struct follower *follower, const json_t *page)
{
    struct event_mark first = event_mark_of(json_array_get(json_object_get(page, "events"), 0));
    int64_t last_id = integer_at(page, "last_id");
    switch (follower->step) {
    case FOLLOWER_FIND_END:
        follower->mark = first;
        break;
    case FOLLOWER_CHECK:
        if (!event_mark_is_of_another_journal(&follower->mark, &first, last_id))
            break;
        log_line(LOG_WARNING, "the journal has been replaced; notification goes on from %s",
                 follower->mark.time);
        return FOLLOWER_FIND_TIME;
    case FOLLOWER_FIND_TIME:
        follower->mark = (struct event_mark){.id = first.id ? first.id - 1 : last_id};
        break;
    case FOLLOWER_READ:
        read_page(follower, page);
        break;
    }
    return FOLLOWER_READ;
}

static void on_answer(void *context, const struct rpc_answer *answer)
{
    struct follower *follower = context;
    json_t *page = json_slice_parse(answer->result);
    if (page)
        follower->step = take_page(follower, page);
    else
        follower->not_before = monotonic_now() + RETRY_DELAY;
    json_decref(page);
}

static json_t *next_question(const struct follower *follower)
{
    json_int_t id = follower->mark.id;
    switch (follower->step) {
    case FOLLOWER_FIND_END:
        return json_pack("{sb si}", "newest", true, "limit", 1);
    case FOLLOWER_CHECK:
        return json_pack("{sI si}", "after", (json_int_t)later(id - 1, 0), "limit", 1);
    case FOLLOWER_FIND_TIME:
        return json_pack("{ss* si}", "since", *follower->mark.time ? follower->mark.time : NULL, "limit", 1);
    case FOLLOWER_READ:
        break;
    }
    return json_pack("{sI si sb}", "after", id, "limit", PAGE, "wait", follower->caught_up);
}

void follower_advance(struct follower *follower)
{
    if (rpc_is_waiting(&follower->journal) || monotonic_now() < follower->not_before)
        return;
    if (rpc_call(&follower->journal, &METHOD_EVENTS, next_question(follower), on_answer, follower))
        follower->not_before = monotonic_now() + RETRY_DELAY;
}

void follower_disconnect(struct follower *follower)
{
    rpc_close(&follower->journal, "cimd is no longer followed");
}
