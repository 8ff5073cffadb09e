#include "sim/devices/sel2533_ser.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "sim/device_clock.h"
#include "sim/devices/sel2533_ascii.h"

static void record(struct sel2533 *sel, const char *element, const char *state)
{
    struct ser *ser = &sel->ser;
    if (!sel->device.powered)
        return;
    struct ser_row *row = &ser->rows[ser->recorded++ % SER_ROWS];
    ser->kept = earlier(ser->kept + 1, SER_ROWS);
    row->wall = model_wall(&sel->device);
    snprintf(row->element, sizeof row->element, "%s", element);
    snprintf(row->state, sizeof row->state, "%s", state);
    model_recorded(&sel->device, ser->recorded - 1, row->element);
}

static struct ser_alias *find_alias(struct ser *ser, const char *element)
{
    for (size_t i = 0; i < ser->alias_count; i++)
        if (strcasecmp(ser->aliases[i].element, element) == 0)
            return &ser->aliases[i];
    return NULL;
}

void ser_start(struct sel2533 *sel)
{
    sel->ser.aliases[0] = (struct ser_alias){"ACK", "ACKNOWLEDGE", {"OFF", "ON"}};
    sel->ser.aliases[1] = (struct ser_alias){"RESET", "RESET", {"OFF", "ON"}};
    sel->ser.alias_count = 2;
}

void ser_record_text(struct sel2533 *sel, const char *text)
{
    record(sel, text, "");
}

void ser_record_change(struct sel2533 *sel, const char *element, bool asserted)
{
    const struct ser_alias *alias = find_alias(&sel->ser, element);
    if (alias)
        record(sel, alias->name, alias->states[asserted]);
    else
        record(sel, element, asserted ? "Asserted" : "Deasserted");
}

static void add_rows(struct call *call)
{
    struct sel2533 *sel = call->target;
    struct ser *ser = &sel->ser;
    for (int64_t left = call->value[0] - 1; left >= 0 && sel->device.powered; left--) {
        char element[SER_NAME_SIZE];
        snprintf(element, sizeof element, "SV%02d", (int)(ser->recorded / 2 % 40 + 1));
        ser_record_change(sel, element, ser->recorded % 2 == 0);
        ser->rows[(ser->recorded - 1) % SER_ROWS].wall -= left * MILLISECOND;
    }
}

static void add_text(struct call *call)
{
    ser_record_text(call->target, call->text);
}

static void add_alias(struct call *call)
{
    struct ser *ser = &((struct sel2533 *)call->target)->ser;
    struct ser_alias *alias = call->rest_count == 4 ? find_alias(ser, call->rest[0]) : NULL;
    if (call->rest_count != 4 || (!alias && ser->alias_count == SER_ALIASES)) {
        call_fail(call, "expected ELEMENT NAME ON OFF, for at most %d elements", SER_ALIASES);
        return;
    }
    if (!alias)
        alias = &ser->aliases[ser->alias_count++];
    char *const fields[] = {alias->element, alias->name, alias->states[true], alias->states[false]};
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        snprintf(fields[i], SER_NAME_SIZE, "%s", call->rest[i]);
}

static void clear(struct call *call)
{
    ((struct sel2533 *)call->target)->ser.kept = 0;
}

static void log_out(struct call *call)
{
    terminal_log_out(&((struct sel2533 *)call->target)->terminal);
}

static void garble(struct call *call)
{
    struct sel_terminal *terminal = &((struct sel2533 *)call->target)->terminal;
    terminal->garbled_row = call->value[0];
    terminal->garbled_column = call->value[1];
}

void ser_command(struct call *call)
{
    static const struct verb verbs[] = {
        {"add <1..100000>", add_rows},
        {"text <text>", add_text},
        {"alias ...", add_alias},
        {"clear", clear},
        {"logout", log_out},
        {"garble <1..1012> <1..100>", garble},
        {NULL},
    };
    verbs_run((const struct verb *[]){verbs, NULL}, call->rest, call->rest_count, call);
}
