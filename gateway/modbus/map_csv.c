#include "gateway/modbus/map_csv.h"

#include <stdio.h>

#include "client/json_values.h"
#include "client/read_methods.h"
#include "client/rpc.h"

struct inquiry {
    struct rpc rpc;
    uv_timer_t deadline;
    json_t *descriptions; /* by point; NULL unless cimd answered */
};

static void warn_without_daemon(const struct rpc *rpc, const char *problem)
{
    fprintf(stderr, "cimgw: units, state numbers and descriptions are left out, as cimd is away (%s: %s)\n",
            rpc->path, problem);
}

static void on_described(void *context, const struct rpc_answer *answer)
{
    struct inquiry *inquiry = context;
    if (answer->problem)
        warn_without_daemon(&inquiry->rpc, answer->problem);
    else
        inquiry->descriptions = json_object();
    for (struct json_slice item = {0}; json_slice_next(answer->result, &item);) {
        json_t *description = json_slice_parse(item);
        json_object_set_new(inquiry->descriptions, text_at(description, "point"), description);
    }
    uv_close((uv_handle_t *)&inquiry->deadline, NULL);
    rpc_close(&inquiry->rpc, "done");
}

static void on_deadline(uv_timer_t *timer)
{
    rpc_watch(timer->data, 1);
}

static json_t *ask_descriptions(const struct config *config)
{
    uv_loop_t *loop = uv_default_loop();
    struct inquiry inquiry = {.rpc = {.loop = loop, .path = config->socket}};
    const char *problem = rpc_call(&inquiry.rpc, &METHOD_DESCRIBE, NULL, on_described, &inquiry);
    if (problem) {
        warn_without_daemon(&inquiry.rpc, problem);
    } else {
        uv_timer_init(loop, &inquiry.deadline);
        inquiry.deadline.data = &inquiry.rpc;
        uv_timer_start(&inquiry.deadline, on_deadline, (uint64_t)(config->timeout / MILLISECOND), 0);
        uv_run(loop, UV_RUN_DEFAULT);
    }
    uv_loop_close(loop);
    return inquiry.descriptions;
}

static void append_meanings(struct buffer *row, const struct map_entry *entry, const json_t *description)
{
    const json_t *states = json_object_get(description, "states");
    struct buffer meanings = {0};
    for (size_t i = 0;; i++) {
        const char *name =
            entry->type == ENTRY_QUALITY ? quality_names[i] : json_string_value(json_array_get(states, i));
        if (!name)
            break;
        buffer_printf(&meanings, "%s%zu=%s", i ? " " : "", i, name);
    }
    buffer_csv_text(row, buffer_text(&meanings));
    buffer_free(&meanings);
}

static void print_entry(const struct map_entry *entry, const json_t *description)
{
    bool is_bit = entry->type == ENTRY_BOOL, is_quality = entry->type == ENTRY_QUALITY;
    unsigned width = map_entry_width(entry);
    struct buffer row = {0};
    buffer_printf(&row, "%s,%d,%d%05d,%u,", is_bit ? "1 2" : "3 4", (int)entry->address, is_bit ? 1 : 4,
                  (int)entry->address + 1, width);
    buffer_csv_text(&row, entry->point);
    buffer_printf(&row, ",%s,%s,%.15g,", entry_type_names[entry->type],
                  width > 1 ? word_order_names[entry->word_order] : "", entry->scale);
    buffer_csv_text(&row, is_quality ? "" : text_at(description, "unit"));
    buffer_puts(&row, ",");
    append_meanings(&row, entry, description);
    buffer_puts(&row, ",");
    buffer_csv_text(&row, is_quality ? "The quality of the point" : text_at(description, "description"));
    puts(buffer_text(&row));
    buffer_free(&row);
}

void map_csv_print(const struct config *config)
{
    json_t *descriptions = ask_descriptions(config);
    const struct list *entries = &config->modbus.map.entries;
    puts("functions,address,reference,count,point,type,word_order,scale,unit,values,description");
    for (size_t i = 0; i < entries->count; i++) {
        const struct map_entry *entry = (const struct map_entry *)entries->items + i;
        const json_t *description = json_object_get(descriptions, entry->point);
        if (descriptions && !description)
            fprintf(stderr, "%s:%u:%u: warning: cimd has no point %s\n", entry->origin.file,
                    entry->origin.line, entry->origin.column, entry->point);
        print_entry(entry, description);
    }
    json_decref(descriptions);
}
