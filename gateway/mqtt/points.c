#include "gateway/mqtt/points.h"

#include <ctype.h>
#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"

struct retained {
    const struct deadband *deadband; /* NULL until it is first needed */
    double number;
    bool is_good_number; /* on this connection */
    bool removed;
};

void mqtt_points_init(struct mqtt_points *points, struct broker *broker, struct feed *feed, const char *state)
{
    *points = (struct mqtt_points){
        .broker = broker, .feed = feed, .names = {.directory = state, .name = "mqtt-points"}};
    struct buffer names = {0};
    state_file_read(&points->names, &names);
    points->names_digest = hash_bytes(HASH_START, buffer_text(&names), names.length);
    for (char *rest = names.data; rest;)
        mirror_expect(&feed->mirror, strsep(&rest, "\n"));
    buffer_free(&names);
}

void mqtt_points_free(struct mqtt_points *points)
{
    free(points->retained);
}

static struct retained *retained_of(struct mqtt_points *points, const struct point *point)
{
    if (point->index >= points->retained_count) {
        size_t count = points->feed->mirror.capacity;
        points->retained = must_realloc(points->retained, count * sizeof *points->retained);
        while (points->retained_count < count)
            points->retained[points->retained_count++] = (struct retained){0};
    }
    return &points->retained[point->index];
}

void mqtt_points_save(struct mqtt_points *points)
{
    const struct mirror *mirror = &points->feed->mirror;
    /* A new name is saved before it is published, or a crash would leave a point that no run corrects. */
    bool has_new_names = points->feed->settled && points->count_saved != mirror->count;
    if (points->layout_saved == points->feed->layouts && !has_new_names)
        return;
    points->count_saved = mirror->count;
    points->layout_saved = points->feed->layouts;
    struct buffer names = {0};
    for (size_t i = 0; i < mirror->count; i++)
        if (!mirror->points[i]->gone || !retained_of(points, mirror->points[i])->removed)
            buffer_printf(&names, "%s\n", mirror->points[i]->name);
    uint64_t digest = hash_bytes(HASH_START, buffer_text(&names), names.length);
    if (digest != points->names_digest && state_file_write(&points->names, buffer_text(&names)))
        points->names_digest = digest;
    buffer_free(&names);
}

static void lift_deadbands_once(struct mqtt_points *points)
{
    for (size_t i = 0; i < points->retained_count; i++)
        points->retained[i].is_good_number = false;
}

void mqtt_points_repeat(struct mqtt_points *points)
{
    if (points->rereads != points->feed->rereads)
        lift_deadbands_once(points);
    points->rereads = points->feed->rereads;

    nanos interval = points->broker->config->repeat, now = monotonic_now();
    if (!interval || points->broker->state != BROKER_CONNECTED || now < points->next_repeat)
        return;
    points->next_repeat += interval;
    if (points->next_repeat <= now)
        points->next_repeat = now + interval;
    feed_reread(points->feed);
}

void mqtt_points_connected(struct mqtt_points *points)
{
    lift_deadbands_once(points);
    points->next_repeat = monotonic_now() + points->broker->config->repeat;
    cursor_open(&points->cursor, &points->feed->mirror);
}

void mqtt_points_lost(struct mqtt_points *points)
{
    cursor_close(&points->cursor);
}

static const struct deadband *deadband_for(const struct mqtt_config *config, const char *name)
{
    const struct deadband *deadbands = config->deadbands.items;
    for (size_t i = 0; i < config->deadbands.count; i++)
        if (fnmatch(deadbands[i].points, name, FNM_CASEFOLD) == 0)
            return &deadbands[i];
    return &config->deadband;
}

/* Measured from the value last sent, so that a slow drift is published too. */
static bool is_within_deadband(const struct mqtt_config *config, struct retained *retained,
                               const struct point *point)
{
    if (!retained->deadband)
        retained->deadband = deadband_for(config, point->name);
    const struct deadband *deadband = retained->deadband;
    double band = deadband->is_percent ? fabs(retained->number) * deadband->amount / 100 : deadband->amount;
    /* In binary, 60.0 - 59.7 falls just short of 0.3. */
    return fabs(point->number - retained->number) < band * (1 - 1e-9);
}

/* One topic level whatever the name holds: + # / and the like are written as in a URL. */
static void append_level(struct buffer *topic, const char *name)
{
    for (; *name; name++) {
        if (isalnum((unsigned char)*name) || strchr("._-", *name))
            buffer_append(topic, name, 1);
        else
            buffer_printf(topic, "%%%02X", (unsigned char)*name);
    }
}

bool mqtt_points_publish_next(struct mqtt_points *points)
{
    const struct point *point = cursor_take(&points->cursor);
    if (!point)
        return false;
    struct retained *retained = retained_of(points, point);
    bool is_good_number = point->quality == QUALITY_GOOD && point->type == VALUE_NUMBER;
    if (is_good_number && retained->is_good_number && point->is_measurement &&
        is_within_deadband(points->broker->config, retained, point))
        return true;

    char storage[1024];
    struct buffer topic = BUFFER_ON(storage);
    buffer_puts(&topic, "points/");
    append_level(&topic, point->name);
    /* An empty retained message removes the topic. */
    bool sent =
        broker_publish(points->broker, storage, point->json, point->gone ? 0 : strlen(point->json), 0, true);
    retained->number = point->number;
    retained->is_good_number = is_good_number;
    retained->removed = sent && point->gone;
    return true;
}
