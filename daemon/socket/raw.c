#include "daemon/socket/raw.h"

#include <stdlib.h>

#include "common/scalars.h"
#include "daemon/control.h"
#include "daemon/line.h"
#include "daemon/socket/json_text.h"
#include "daemon/socket/parameters.h"

enum { LONGEST_TIMEOUT_MS = 10000 };

struct raw_question {
    unsigned function; /* 0 if the table is not known */
    json_int_t unit, address, count, timeout_ms;
};

struct raw_call {
    struct raw_read read; /* first, so that its callback leads back here */
    struct raw_question question;
    struct peer *peer; /* NULL once it is gone */
};

static void abandon(void *state)
{
    struct raw_call *call = state;
    call->peer = NULL;
}

static void append_values(const struct raw_question *question, const struct reply *reply, struct buffer *out)
{
    const struct block_def block = {.function = (uint8_t)question->function,
                                    .count = (uint16_t)question->count};
    const struct sample sample = {.block = &block, .data = reply->data};
    buffer_puts(out, ",\"values\":[");
    for (unsigned i = 0; reply->length && i < block.count; i++)
        buffer_printf(out, "%s%u", i ? "," : "", sample_at(&sample, i));
    buffer_puts(out, "]");
}

static void append_reply(const struct raw_question *question, const struct reply *reply,
                         const struct line *line, struct buffer *out)
{
    buffer_printf(out, "{\"result\":\"%s\",\"echo\":%s", result_names[reply->result],
                  line->link.echo == ECHO_PRESENT ? "true" : "false");
    if (reply->result == RESULT_OK) {
        append_values(question, reply, out);
    } else if (reply->result == RESULT_EXCEPTION) {
        buffer_printf(out, ",\"exception\":%u", reply->exception);
        append_member(out, "reason", exception_text(reply->exception));
    } else {
        append_member(out, "reason",
                      line->state == LINE_DOWN ? line->reason : health_reason(NULL, reply->result));
    }
    buffer_puts(out, "}");
}

static void on_reply(struct raw_read *read, const struct reply *reply, const struct line *line)
{
    struct raw_call *call = (struct raw_call *)read;
    if (call->peer) {
        append_reply(&call->question, reply, line, answer_begin(call->peer));
        answer_end(call->peer);
    }
    free(call);
}

/* Any unit on the line may be an alias of a CIM that is not configured under that address. */
static bool reads_secret(const struct line *line, uint8_t unit, unsigned address, unsigned count)
{
    const struct device *addressed = line_device_at(line, unit);
    for (const struct device *device = line->devices; device; device = device->next_on_line)
        if ((!addressed || device == addressed) && raw_touches_secret(device, false, address, count))
            return true;
    return false;
}

static unsigned function_for(const char *table)
{
    static const unsigned functions[] = {FC_READ_COILS, FC_READ_DISCRETE, FC_READ_HOLDING, FC_READ_INPUT};
    if (same_word(table, "loopback"))
        return FC_LOOPBACK;
    int choice = parse_choice(table, modbus_tables);
    return choice < 0 ? 0 : functions[choice];
}

static bool is_in_range(const struct raw_question *question)
{
    if (question->function == FC_LOOPBACK)
        return true;
    json_int_t most = function_reads_bits(question->function) ? MAX_READ_BITS : MAX_READ_REGISTERS;
    if (question->count < 1 || question->count > most)
        return false;
    return question->address >= 0 && question->address <= UINT16_MAX + 1 - question->count;
}

/* Returns NULL if nothing is. */
static const char *what_is_wrong(const struct raw_question *question, const struct line *line)
{
    if (line->config->link != LINK_MODBUS)
        return "that port does not speak Modbus";
    if (!question->function)
        return "table must be coil, discrete, input or holding";
    if (question->unit < 1 || question->unit > UINT8_MAX)
        return "unit must be from 1 to 255";
    if (!is_in_range(question))
        return "addresses run from 0 to 65535; read 1 to 125 registers, or 1 to 2000 bits";
    if (question->timeout_ms < 0 || question->timeout_ms > LONGEST_TIMEOUT_MS)
        return "timeout_ms must be at most 10000";
    return NULL;
}

static struct request request_for(const struct raw_question *question)
{
    struct request request =
        question->function == FC_LOOPBACK
            ? pdu_loopback()
            : pdu_read(question->function, (unsigned)question->address, (unsigned)question->count);
    request.unit = (uint8_t)question->unit;
    return request;
}

void method_raw(const struct backend *backend, struct peer *peer, json_t *params)
{
    const char *port = NULL, *table;
    struct raw_question question = {.count = 1};
    if (!take_parameters(peer, params, "{s?s sI ss s?I s?I s?I}", "port", &port, "unit", &question.unit,
                         "table", &table, "address", &question.address, "count", &question.count,
                         "timeout_ms", &question.timeout_ms))
        return;
    question.function = function_for(table);
    struct line *line = take_line(peer, backend->site, port);
    if (!line)
        return;
    const char *wrong = what_is_wrong(&question, line);
    if (wrong) {
        answer_error(peer, ERROR_PARAMETERS, "%s", wrong);
        return;
    }
    if (question.function == FC_READ_HOLDING &&
        reads_secret(line, (uint8_t)question.unit, (unsigned)question.address, (unsigned)question.count)) {
        answer_error(peer, ERROR_FORBIDDEN, "those registers hold passwords, which are never shown");
        return;
    }
    struct raw_call *call = must_alloc(sizeof *call);
    *call = (struct raw_call){
        .read = {.request = request_for(&question),
                 .timeout = question.timeout_ms * MILLISECOND,
                 .done = on_reply},
        .question = question,
        .peer = peer,
    };
    peer_set_job(peer, (struct job){.state = call, .abandon = abandon});
    line_read_raw(line, &call->read);
}
