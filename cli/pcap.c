#include "cli/pcap.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"
#include "common/clock.h"

enum { LINKTYPE_WIRESHARK_UPPER_PDU = 252, LONGEST_PACKET = 4096 };
enum { TAG_END = 0, TAG_DISSECTOR = 12, TAG_PORT_TYPE = 24, TAG_SOURCE_PORT = 25, TAG_DESTINATION_PORT = 26 };
enum { PORT_TYPE_TCP = 2, MASTER_PORT = 49152, MODBUS_PORT = 502 };

bool pcap_begin(FILE *file)
{
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t zone, accuracy, longest_packet, link_type;
    } header = {0xa1b2c3d4, 2, 4, 0, 0, LONGEST_PACKET, LINKTYPE_WIRESHARK_UPPER_PDU};
    return fwrite(&header, sizeof header, 1, file) == 1 && fflush(file) == 0;
}

static void append_tag(struct buffer *packet, uint16_t tag, const void *value, uint16_t length)
{
    const uint16_t header[] = {htons(tag), htons(length)};
    buffer_append(packet, header, sizeof header);
    buffer_append(packet, value, length);
}

static void append_number_tag(struct buffer *packet, uint16_t tag, uint32_t number)
{
    number = htonl(number);
    append_tag(packet, tag, &number, sizeof number);
}

static void append_bytes(struct buffer *packet, const char *hex)
{
    for (; *hex; hex++)
        if (isxdigit((unsigned char)hex[0]) && isxdigit((unsigned char)hex[1])) {
            const char pair[] = {hex[0], hex[1], '\0'};
            uint8_t byte = (uint8_t)strtoul(pair, NULL, 16);
            buffer_append(packet, &byte, 1);
            hex++;
        }
}

static bool write_packet(FILE *file, const json_t *frame, const char dissector[8])
{
    char storage[LONGEST_PACKET];
    struct buffer packet = BUFFER_ON(storage);
    bool sent = text_at_is(frame, "direction", "tx");
    append_tag(&packet, TAG_DISSECTOR, dissector, 8);
    /* Wireshark tells a request from a reply by which end has the Modbus port. */
    append_number_tag(&packet, TAG_PORT_TYPE, PORT_TYPE_TCP);
    append_number_tag(&packet, TAG_SOURCE_PORT, sent ? MASTER_PORT : MODBUS_PORT);
    append_number_tag(&packet, TAG_DESTINATION_PORT, sent ? MODBUS_PORT : MASTER_PORT);
    append_tag(&packet, TAG_END, NULL, 0);
    size_t tags_length = packet.length;
    append_bytes(&packet, text_at(frame, "bytes"));
    nanos wall;
    if (packet.length == tags_length || !parse_time(text_at(frame, "time"), &wall))
        return true; /* silence */
    const uint32_t header[] = {(uint32_t)(wall / SECOND), (uint32_t)(wall % SECOND / MICROSECOND),
                               (uint32_t)packet.length, (uint32_t)packet.length};
    return fwrite(header, sizeof header, 1, file) == 1 && fwrite(storage, packet.length, 1, file) == 1 &&
           fflush(file) == 0;
}

bool pcap_add(FILE *file, const json_t *frame)
{
    static const struct {
        const char *protocol;
        char dissector[8];
    } dissectors[] = {{"rtu", "mbrtu"}, {"modbus-tcp", "mbtcp"}};
    for (size_t i = 0; i < COUNT_OF(dissectors); i++)
        if (text_at_is(frame, "protocol", dissectors[i].protocol))
            return write_packet(file, frame, dissectors[i].dissector);
    return true;
}
