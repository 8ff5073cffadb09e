/* What the points that were read back say of a command. */
#include <stdio.h>
#include <string.h>

#include "daemon/control.h"

static const struct point *proof_point(const struct operation *operation)
{
    char name[POINT_NAME_SIZE];
    const char *shows = operation->order.command->shows;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(shows, " "), shows);
    return device_point(operation->device, name);
}

/* Whether all that the proof rests on has been read since the command. */
static bool was_read_back(const struct operation *operation)
{
    const struct device *device = operation->device;
    for (const struct point *point = device->points + 1; point != device->points + device->point_count;
         point++)
        if (control_shows(operation->order.command, point, false) &&
            (device->blocks[point->block].read_at < operation->checked_at || point->quality == QUALITY_STALE))
            return false;
    return true;
}

static enum proof compare(const struct operation *operation, struct buffer *reason)
{
    const struct point *point = proof_point(operation);
    if (point->quality != QUALITY_GOOD) {
        buffer_printf(reason, "%s is %s: %s", point->def->name, quality_names[point->quality], point->reason);
        return PROOF_UNREAD;
    }
    buffer_printf(reason, "%s reads ", point->def->name);
    value_json(&point->value, reason);
    return value_equal(&point->value, &operation->plan.expected) ? PROOF_DONE : PROOF_NOT_DONE;
}

static enum proof ask_judge(const struct operation *operation, struct buffer *reason)
{
    const char *remark = NULL;
    enum proof proof = operation->order.command->judge(&operation->device->unit, &operation->order, &remark);
    buffer_puts(reason, remark ? remark : proof == PROOF_DONE ? "read back" : "the device does not show it");
    return proof;
}

bool operation_is_provable(const struct operation *operation)
{
    return operation->order.command->judge || operation->plan.expected.type != VALUE_NONE;
}

enum proof operation_proof(const struct operation *operation, struct buffer *reason)
{
    const char *trouble = device_trouble(operation->device);
    if (!operation_is_provable(operation)) {
        buffer_puts(reason, "the device offers nothing to read back");
        return PROOF_NONE;
    }
    if (!was_read_back(operation)) {
        buffer_printf(reason, "it could not be read back: %s", trouble ? trouble : "no reading");
        return PROOF_UNREAD;
    }
    return operation->order.command->judge ? ask_judge(operation, reason) : compare(operation, reason);
}
