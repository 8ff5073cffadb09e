/* The keys of a port file, and the timing that follows from them. */
#include "daemon/config/config.h"

#include <inttypes.h>
#include <string.h>
#include <sys/ioctl.h>

#include "common/scalars.h"

struct port_words {
    const char *parity, *echo, *output, *input;
    const struct node *devices;
};

#define PORT(member) offsetof(struct port_config, member)
#define WORDS(member) offsetof(struct port_words, member)

static const struct key serial_keys[] = {
    {"path", KEY_TEXT, PORT(path)},
    {"server", KEY_TEXT, PORT(server)},
    {"protocol", KEY_CHOICE, PORT(framing), .choices = (const char *const[]){"rtu", "modbus-tcp", NULL}},
    {"baud", KEY_INTEGER, PORT(baud), .min = 300, .max = 921600},
    {"stop_bits", KEY_INTEGER, PORT(stop_bits), .min = 1, .max = 2},
    {"rs485", KEY_FLAG, PORT(rs485)},
    {"timeout", KEY_DURATION, PORT(timeout), .min = 5 * MILLISECOND, .max = MINUTE},
    {NULL},
};

static const struct key serial_words[] = {
    {"parity", KEY_TEXT, WORDS(parity), .fallback = "none",
     .choices = (const char *const[]){"none", "even", "odd", NULL}},
    {"echo", KEY_TEXT, WORDS(echo), .fallback = "auto",
     .choices = (const char *const[]){"auto", "true", "false", NULL}},
    {"devices", KEY_NODE, WORDS(devices)},
    {NULL},
};

static const struct key two_wire_keys[] = {
    {"pins", KEY_CHOICE, PORT(pins), .choices = (const char *const[]){"gpio", "modem", "virtual", NULL}},
    {"path", KEY_TEXT, PORT(path), .required = true},
    {"invert_output", KEY_FLAG, PORT(invert_output)},
    {"invert_input", KEY_FLAG, PORT(invert_input)},
    {"bit_time", KEY_DURATION, PORT(bit_time), .fallback = "100ms", .min = 70 * MILLISECOND,
     .max = 200 * MILLISECOND},
    {NULL},
};

static const struct key two_wire_words[] = {
    {"output", KEY_TEXT, WORDS(output)},
    {"input", KEY_TEXT, WORDS(input)},
    {"devices", KEY_NODE, WORDS(devices)},
    {NULL},
};

static void check_baud(const struct port_config *port, struct mistakes *mistakes, const struct node *map)
{
    static const int64_t rates[] = {300,   600,   1200,  2400,  4800,   9600,   14400,  19200,
                                    28800, 38400, 57600, 76800, 115200, 230400, 460800, 921600};
    char storage[160];
    struct buffer list = BUFFER_ON(storage);
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        if (rates[i] == port->baud)
            return;
        buffer_printf(&list, "%s%" PRId64, i ? ", " : "", rates[i]);
    }
    mistake(mistakes, keys_origin(map, "baud"), "baud cannot be %" PRId64 "; give one of %s", port->baud,
            storage);
}

static void finish_serial(struct port_config *port, struct mistakes *mistakes, const struct node *map,
                          const struct port_words *words)
{
    static const char *const parities[] = {"none", "even", "odd", "n", "e", "o", NULL};
    bool has_path = node_find(map, "path"), has_server = node_find(map, "server"), echoes = false;
    if (has_path == has_server)
        mistake(mistakes, keys_origin(map, "server"),
                "give either path (a serial port) or server (host:port)");
    if (port->server && !parse_endpoint(port->server, port->host, sizeof port->host, &port->tcp_port))
        mistake(mistakes, keys_origin(map, "server"),
                "server cannot be '%.60s'; give host:port, as in 10.0.0.7:4001", port->server);
    if (port->framing == FRAMING_MODBUS_TCP && !has_server)
        mistake(mistakes, keys_origin(map, "protocol"),
                "modbus-tcp needs a server; give one, or remove protocol");
    if (has_path && !node_find(map, "baud"))
        caution(mistakes, map->origin, "no baud is given, so it is 9600");
    check_baud(port, mistakes, map);

    int parity = words->parity ? parse_choice(words->parity, parities) : 0;
    if (parity < 0)
        mistake(mistakes, keys_origin(map, "parity"), "parity cannot be '%.60s'; give none, even or odd",
                words->parity);
    port->parity = parity < 0 ? PARITY_NONE : parity % 3;
    if (words->echo && parse_flag(words->echo, &echoes))
        port->echo = echoes ? ECHO_ON : ECHO_OFF;
    else if (words->echo && !same_word(words->echo, "auto"))
        mistake(mistakes, keys_origin(map, "echo"), "echo cannot be '%.60s'; give auto, true or false",
                words->echo);
}

static int64_t read_pin(const struct port_config *port, struct mistakes *mistakes, const struct node *map,
                        const char *key, const char *text)
{
    static const char *const outputs[] = {"rts", "dtr", NULL}, *const inputs[] = {"cts", "dsr", "dcd", NULL};
    static const int output_bits[] = {TIOCM_RTS, TIOCM_DTR}, input_bits[] = {TIOCM_CTS, TIOCM_DSR, TIOCM_CD};
    bool output = strcmp(key, "output") == 0;
    int64_t offset = 0;
    int index = text ? parse_choice(text, output ? outputs : inputs) : -1;
    if (port->pins == PINS_MODEM && index >= 0)
        return output ? output_bits[index % 2] : input_bits[index];
    if (port->pins == PINS_MODEM)
        mistake(mistakes, keys_origin(map, key), "%s must be %s", key,
                output ? "rts or dtr" : "cts, dsr or dcd");
    if (port->pins == PINS_GPIO &&
        (!text || !parse_integer(text, &offset) || offset < 0 || offset > UINT16_MAX))
        mistake(mistakes, keys_origin(map, key),
                "%s must be the number of a line of the GPIO chip, as gpioinfo lists it", key);
    return offset;
}

static void read_devices(struct port_config *port, struct key_reader *reader, const struct node *map,
                         const struct node *list)
{
    size_t count = 0, most = port->link == LINK_TWO_WIRE ? 1 : MOST_DEVICES_ON_A_PORT;
    for (const struct node *item = list ? list->first : NULL; item; item = item->next)
        count++;
    if (list && (list->kind == NODE_MAP || (list->text && *list->text) || count > most)) {
        mistake(reader->mistakes, list->origin,
                "devices must be a list of at most %zu, each beginning with '- '", most);
        return;
    }
    if (!count) {
        caution(reader->mistakes, keys_origin(map, "devices"),
                "no devices are listed, so nothing is polled here");
        return;
    }
    port->devices = arena_alloc(reader->keep, count * sizeof *port->devices);
    for (const struct node *item = list->first; item; item = item->next) {
        struct device_config *device = &port->devices[port->device_count];
        device_read(device, port, reader, item);
        if (device->driver && device->name)
            port->device_count++;
        else
            catalog_free(&device->catalog);
    }
}

void port_read(struct port_config *port, struct key_reader *reader, const struct node *root)
{
    const struct node *map = keys_expand(reader, root);
    if (!map)
        return;
    struct port_words words = {0};
    bool two_wire = node_find(map, "pins");
    port->link = two_wire ? LINK_TWO_WIRE : LINK_MODBUS;
    port->origin = keys_origin(map, node_find(map, "server") ? "server" : "path");
    const struct key_set sets[] = {{two_wire ? two_wire_keys : serial_keys, port},
                                   {two_wire ? two_wire_words : serial_words, &words}};
    keys_read(reader, map, sets, COUNT_OF(sets));
    if (two_wire) {
        port->output = read_pin(port, reader->mistakes, map, "output", words.output);
        port->input = read_pin(port, reader->mistakes, map, "input", words.input);
    } else {
        finish_serial(port, reader->mistakes, map, &words);
    }
    read_devices(port, reader, map, words.devices);
}

nanos port_character_time(const struct port_config *port)
{
    return (9 + (port->parity != PARITY_NONE) + port->stop_bits) * SECOND / port->baud + 1;
}

nanos port_frame_gap(const struct port_config *port)
{
    if (port->framing == FRAMING_MODBUS_TCP)
        return 0;
    return port->baud > 19200 ? 1750 * MICROSECOND : port_character_time(port) * 7 / 2;
}

void port_describe(const struct port_config *port, struct buffer *out)
{
    char time[TIME_TEXT_SIZE];
    if (port->link == LINK_TWO_WIRE)
        buffer_printf(out, "2-wire, %s a bit", format_duration(time, port->bit_time));
    else if (port->framing == FRAMING_MODBUS_TCP)
        buffer_puts(out, "Modbus TCP");
    else
        buffer_printf(out, "%" PRId64 " 8%c%" PRId64, port->baud, "NEO"[port->parity], port -> stop_bits);
}
