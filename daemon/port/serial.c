/* A serial port, set up and written through libmodbus. Also the virtual pins, which are a pseudo-terminal. */
#include <errno.h>
#include <linux/serial.h>
#include <modbus.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/port/port.h"

struct serial {
    int lock_fd;
    modbus_t *modbus;
};

/* An FTDI adapter otherwise holds the end of each reply back for up to 16 ms. Others may refuse. */
static void ask_for_low_latency(int fd)
{
    struct serial_struct settings;
    if (ioctl(fd, TIOCGSERIAL, &settings) == 0) {
        settings.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(fd, TIOCSSERIAL, &settings);
    }
}

static void configure(struct port *port, struct serial *serial)
{
    const struct port_config *config = port->config;
    /* A pseudo-terminal has no parity, and the C library reports that as an error. */
    char parity = "NEO"[tty_is_pseudo(serial->lock_fd) ? PARITY_NONE : config->parity];
    serial->modbus = modbus_new_rtu(config->path, (int)config->baud, parity, 8, (int)config->stop_bits);
    if (!serial->modbus || modbus_connect(serial->modbus) < 0) {
        port_fail(port, "cannot set %s up: %s", config->path, modbus_strerror(errno));
        return;
    }
    /* Only now, because libmodbus opens the path itself; until here the flock has held it. */
    ioctl(serial->lock_fd, TIOCEXCL);
    int fd = modbus_get_socket(serial->modbus);
    int64_t baud = tty_set_speed(fd, config->baud);
    /* An adapter reports what its divider gives, which may be a fraction of a percent off. */
    if (llabs(baud - config->baud) * 100 > config->baud) {
        port_fail(port, "%s cannot run at %d baud", config->path, (int)config->baud);
    } else if (config->rs485 && modbus_rtu_set_serial_mode(serial->modbus, MODBUS_RTU_RS485) < 0) {
        port_fail(port, "%s has no RS-485 mode: %s; if the adapter switches by itself, remove rs485",
                  config->path, strerror(errno));
    } else {
        ask_for_low_latency(fd);
        modbus_flush(serial->modbus);
        port_watch(port, fd, UV_READABLE);
        port_opened(port);
    }
}

static void open_serial(struct port *port)
{
    int fd = tty_claim(port);
    if (fd < 0)
        return;
    struct serial *serial = port->handle = must_alloc(sizeof *serial);
    serial->lock_fd = fd;
    configure(port, serial);
}

static void close_serial(struct port *port)
{
    struct serial *serial = port->handle;
    /* Not modbus_close(): it would bring back the old settings, and with them perhaps an echo onto the bus.
     */
    if (serial->modbus && modbus_get_socket(serial->modbus) >= 0)
        close(modbus_get_socket(serial->modbus));
    modbus_free(serial->modbus);
    tty_release(serial->lock_fd);
    free(serial);
}

static int write_serial(struct port *port, const uint8_t *bytes, size_t length)
{
    const struct serial *serial = port->handle;
    /* libmodbus adds the CRC itself. */
    ssize_t written = port->config->link == LINK_MODBUS
                          ? modbus_send_raw_request(serial->modbus, bytes, (int)length - 2)
                          : write(port->fd, bytes, length);
    if (written >= 0 && (size_t)written != length)
        errno = EIO;
    return (size_t)written == length ? 0 : -1;
}

const struct medium serial_medium = {open_serial, close_serial, write_serial};

static int set_virtual_level(struct port *port, bool high)
{
    return write_serial(port, (const uint8_t *)(high ? "1" : "0"), 1);
}

static int get_virtual_level(struct port *port)
{
    return port->level;
}

const struct medium virtual_pins = {open_serial, close_serial, NULL, set_virtual_level, get_virtual_level};
