/* The RTU and Modbus TCP receivers: whatever they accept must be a valid answer to the request. */
#include <string.h>

#include "common/arena.h"
#include "common/text.h"
#include "protocols/modbus_tcp.h"
#include "protocols/rtu_frames.h"
#include "tests/fuzz/input.h"

static struct request choose_request(void)
{
    static const uint8_t data[4] = {0x12, 0x34};
    unsigned address = input_byte() * 257u, count = input_byte() % MAX_READ_REGISTERS + 1u;
    const struct request requests[] = {
        pdu_read(FC_READ_HOLDING, address, count), pdu_read(FC_READ_DISCRETE, address, 16 * count),
        pdu_write_coil(address, count % 2),        pdu_write_register(address, count),
        pdu_write_registers(address, data, 2),     pdu_loopback()};
    struct request request = requests[input_byte() % COUNT_OF(requests)];
    request.unit = input_byte();
    request.any_byte_count = input_byte() % 2;
    return request;
}

enum piece { ECHO, REPLY, OTHER_FRAME, NOISE, PIECE_KINDS };

/* Random bytes never hold a CRC, so some pieces are given one. */
static void take_piece(const struct rtu_receiver *receiver, struct buffer *piece)
{
    enum piece kind = input_byte() % PIECE_KINDS;
    buffer_clear(piece);
    if (kind == ECHO) {
        buffer_append(piece, receiver->sent, receiver->sent_length);
    } else if (kind == REPLY) {
        buffer_append(piece, receiver->sent, 2);
        input_append(piece, receiver->reply_length - 4);
    } else {
        input_append(piece, input_byte());
    }
    if (kind == REPLY || kind == OTHER_FRAME)
        append_crc(piece);
}

static void check_rtu_reply(const struct rtu_receiver *receiver, const struct reply *reply)
{
    const uint8_t *frame = receiver->heard + receiver->frame_start;
    size_t length = receiver->frame_end - receiver->frame_start;
    REQUIRE(reference_crc(frame, length) == 0 && frame[0] == receiver->request->unit);
    if (reply->result == RESULT_EXCEPTION)
        return;
    REQUIRE(frame[1] == receiver->request->bytes[0] && length == receiver->reply_length);
    if (function_reads(frame[1])) {
        REQUIRE(reply->data == frame + 3 && reply->length == length - 5);
        REQUIRE(reply->length == frame[2] || receiver->request->any_byte_count);
    }
    if (rtu_reply_repeats_request(receiver) && receiver->echo <= ECHO_PRESENT)
        REQUIRE(receiver->echo_end && receiver->echo_end <= receiver->frame_start);
}

/* As from a second master. */
static void overhear(const struct buffer *piece)
{
    const uint8_t *bytes = (const uint8_t *)buffer_text(piece);
    size_t length = rtu_reply_length(bytes, piece->length);
    REQUIRE(!length || (length <= piece->length && reference_crc(bytes, length) == 0));
    length = rtu_request_length(bytes, piece->length);
    if (!length)
        return;
    REQUIRE(length <= piece->length && reference_crc(bytes, length) == 0);
    struct request request = rtu_request_of(bytes, length);
    uint8_t again[RTU_MAX];
    REQUIRE(rtu_frame(&request, again) == length && memcmp(again, bytes, length) == 0);
    char storage[200];
    struct buffer meaning = BUFFER_ON(storage);
    pdu_describe(&request, &meaning);
    REQUIRE(text_is_printable(storage));
}

static void fuzz_rtu(const struct request *request, enum echo echo, size_t step)
{
    struct rtu_receiver receiver;
    struct buffer piece = {0};
    struct reply reply;
    bool whole = false;
    rtu_expect(&receiver, request, echo);
    while (!whole && input_left()) {
        take_piece(&receiver, &piece);
        overhear(&piece);
        for (size_t at = 0; !whole && at < piece.length; at += step) {
            REQUIRE(rtu_missing(&receiver) >= 1 && rtu_missing(&receiver) <= RTU_MAX);
            whole = rtu_feed(&receiver, (uint8_t *)piece.data + at,
                             piece.length - at < step ? piece.length - at : step, &reply);
        }
    }
    if (!whole && rtu_reply_is_spoilt(&receiver))
        REQUIRE(receiver.heard_length > 0);
    if (!whole)
        reply = rtu_finish(&receiver);
    if (reply_heard(&reply))
        check_rtu_reply(&receiver, &reply);
    REQUIRE(rtu_stray(&receiver) <= receiver.heard_length);
    buffer_free(&piece);
}

static void fuzz_tcp(const struct request *request)
{
    struct mbap_receiver receiver = {0};
    struct reply reply;
    while (input_left())
        if (mbap_feed(&receiver, input_byte()) == MBAP_WHOLE && mbap_accept(&receiver, request, 1, &reply) &&
            reply.result == RESULT_OK) {
            REQUIRE(receiver.length == MBAP_HEADER + pdu_reply_length(request));
            REQUIRE(memcmp(receiver.frame, "\0\1\0\0", 4) == 0 && receiver.frame[6] == request->unit);
        }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input_begin(data, size);
    struct request request = choose_request();
    unsigned mode = input_byte() % (ECHO_NEVER + 2u);
    if (mode > ECHO_NEVER)
        fuzz_tcp(&request);
    else
        fuzz_rtu(&request, (enum echo)mode, input_byte() + 1u);
    return 0;
}
