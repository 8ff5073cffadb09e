#include "daemon/socket/raw.h"

#include <stdlib.h>

#include "common/scalars.h"
#include "daemon/socket/json_text.h"
#include "daemon/socket/parameters.h"

enum { LONGEST_TIMEOUT_MS = 10000 };

struct raw_question {
    unsigned function; /* 0 if the table is not known */
    json_int_t unit, address, count, timeout_ms;
    int any_byte_count;
};

struct raw_call {
    struct raw_read read; /* first, so that its callback leads back here */
    struct raw_question question;
    struct line *line;
    struct peer *peer;
};

static void abandon(void *state)
{
    struct raw_call *call = state;
    line_cancel_raw(call->line, &call->read);
    free(call);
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

static void append_result(const struct raw_question *question, const struct raw_result *result,
                          struct buffer *out)
{
    const struct reply *reply = &result->reply;
    buffer_printf(out, "{\"result\":\"%s\",\"echo\":%s", result_names[reply->result],
                  result->echo ? "true" : "false");
    if (reply->result == RESULT_OK)
        append_values(question, reply, out);
    if (reply->result == RESULT_EXCEPTION)
        buffer_printf(out, ",\"exception\":%u", reply->exception);
    append_member(out, "reason", result->reason);
    buffer_puts(out, "}");
}

static void on_done(struct raw_read *read, const struct raw_result *result)
{
    struct raw_call *call = (struct raw_call *)read;
    append_result(&call->question, result, answer_begin(call->peer));
    answer_end(call->peer);
    free(call);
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
    if (line_config(line)->link != LINK_MODBUS)
        return "that port does not speak Modbus";
    if (!question->function)
        return "table must be coil, discrete, input or holding";
    int least_unit = line_config(line)->framing == FRAMING_MODBUS_TCP ? 0 : 1;
    if (question->unit < least_unit || question->unit > UINT8_MAX)
        return "unit must be from 1 to 255, or 0 on Modbus TCP";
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
    request.any_byte_count = question->any_byte_count;
    return request;
}

void method_raw(const struct backend *backend, struct peer *peer, json_t *params)
{
    const char *port = NULL, *table;
    struct raw_question question = {.count = 1};
    if (!take_parameters(peer, params, "{s?s sI ss s?I s?I s?I s?b}", "port", &port, "unit", &question.unit,
                         "table", &table, "address", &question.address, "count", &question.count,
                         "timeout_ms", &question.timeout_ms, "any_byte_count", &question.any_byte_count))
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
        line_holds_secret(line, (uint8_t)question.unit, (unsigned)question.address,
                          (unsigned)question.count)) {
        answer_error(peer, ERROR_FORBIDDEN, "those registers hold passwords, which are never shown");
        return;
    }
    struct raw_call *call = must_alloc(sizeof *call);
    *call = (struct raw_call){
        .read = {.request = request_for(&question),
                 .timeout = question.timeout_ms * MILLISECOND,
                 .done = on_done},
        .question = question,
        .line = line,
        .peer = peer,
    };
    peer_set_job(peer, (struct job){.state = call, .abandon = abandon});
    line_read_raw(line, &call->read);
}
