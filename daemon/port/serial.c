#include "daemon/port/serial.h"

#include <errno.h>
#include <linux/serial.h>
#include <modbus.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/arena.h"
#include "daemon/port/tty_lock.h"
#include "daemon/port/tty_speed.h"

enum { DATA_BITS = 8, CRC_SIZE = 2 };

struct serial {
    int lock_fd, fd;
    modbus_t *context;
    bool modbus;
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

static bool configure(struct serial *serial, const struct medium_settings *settings, struct buffer *failure)
{
    /* A pseudo-terminal has no parity, and the C library reports that as an error. */
    char parity = settings->parity;
    if (tty_is_pseudo(serial->lock_fd))
        parity = 'N';
    serial->context = modbus_new_rtu(settings->place, settings->baud, parity, DATA_BITS, settings->stop_bits);
    if (!serial->context || modbus_connect(serial->context) < 0) {
        buffer_printf(failure, "cannot set %s up: %s", settings->place, modbus_strerror(errno));
        return false;
    }
    /* Only now, because libmodbus opens the path itself; until here the flock has held it. */
    ioctl(serial->lock_fd, TIOCEXCL);
    serial->fd = modbus_get_socket(serial->context);

    /* An adapter reports what its divider gives, which may be a fraction of a percent off. */
    int64_t baud = tty_set_speed(serial->fd, settings->baud);
    if (llabs(baud - settings->baud) * 100 > settings->baud) {
        buffer_printf(failure, "%s cannot run at %d baud", settings->place, settings->baud);
        return false;
    }
    if (settings->rs485 && modbus_rtu_set_serial_mode(serial->context, MODBUS_RTU_RS485) < 0) {
        buffer_printf(failure, "%s has no RS-485 mode: %s; if the adapter switches by itself, remove rs485",
                      settings->place, strerror(errno));
        return false;
    }
    ask_for_low_latency(serial->fd);
    modbus_flush(serial->context);
    return true;
}

static void close_serial(void *handle)
{
    struct serial *serial = handle;
    /* Not modbus_close(): it would bring back the old settings, and perhaps an echo onto the bus. */
    if (serial->fd >= 0)
        close(serial->fd);
    modbus_free(serial->context);
    tty_release(serial->lock_fd);
    free(serial);
}

static void *open_serial(struct attempt *attempt)
{
    int lock_fd = tty_claim(attempt->settings->place, &attempt->failure);
    if (lock_fd < 0)
        return NULL;
    struct serial *serial = must_alloc(sizeof *serial);
    *serial = (struct serial){.lock_fd = lock_fd, .fd = -1, .modbus = attempt->settings->modbus};
    if (configure(serial, attempt->settings, &attempt->failure))
        return serial;
    close_serial(serial);
    return NULL;
}

static int descriptor(void *handle)
{
    const struct serial *serial = handle;
    return serial->fd;
}

static int write_serial(void *handle, const uint8_t *bytes, size_t length)
{
    const struct serial *serial = handle;
    /* libmodbus adds the CRC itself. */
    ssize_t written = serial->modbus ? modbus_send_raw_request(serial->context, bytes, (int)length - CRC_SIZE)
                                     : write(serial->fd, bytes, length);
    if ((size_t)written == length)
        return 0;
    if (written >= 0)
        errno = EIO;
    return -1;
}

/* A stalled USB adapter leaves a frame in the kernel, which would send it whenever the adapter recovers. */
static bool may_hold_output(void *handle)
{
    int unsent = 0;
    return ioctl(descriptor(handle), TIOCOUTQ, &unsent) == 0 && unsent > 0;
}

const struct medium serial_port = {
    .open = open_serial,
    .close = close_serial,
    .descriptor = descriptor,
    .write = write_serial,
    .may_hold_output = may_hold_output,
};

static int set_virtual_level(void *handle, bool high)
{
    return write_serial(handle, (const uint8_t *)(high ? "1" : "0"), 1);
}

const struct medium virtual_pins = {
    .open = open_serial,
    .close = close_serial,
    .descriptor = descriptor,
    .set_level = set_virtual_level,
};
