/* The 2-wire link on a serial port's modem lines. An asserted line counts as high. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "daemon/port/port.h"

static int descriptor(const struct port *port)
{
    return *(const int *)port->handle;
}

static int set_level(struct port *port, bool high)
{
    int bits = (int)port->config->output;
    return ioctl(descriptor(port), high ? TIOCMBIS : TIOCMBIC, &bits);
}

static int get_level(struct port *port)
{
    int bits = 0;
    return ioctl(descriptor(port), TIOCMGET, &bits) < 0 ? -1 : (bits & port->config->input) != 0;
}

static bool configure(struct port *port)
{
    /* Opening has raised RTS and DTR, so the output goes to rest before all else. */
    struct termios settings;
    if (ioctl(descriptor(port), TIOCEXCL) < 0 || set_level(port, port->config->invert_output) < 0 ||
        tcgetattr(descriptor(port), &settings) < 0)
        return false;
    /* HUPCL drops the lines when the port closes, even after a crash: right only if dropped is rest. */
    settings.c_cflag = (settings.c_cflag & ~(tcflag_t)(CRTSCTS | HUPCL)) | CLOCAL |
                       (port->config->invert_output ? 0 : HUPCL);
    return tcsetattr(descriptor(port), TCSANOW, &settings) == 0;
}

static void open_pins(struct port *port)
{
    int fd = tty_claim(port);
    if (fd < 0)
        return;
    port->handle = memcpy(must_alloc(sizeof fd), &fd, sizeof fd);
    if (configure(port))
        port_opened(port);
    else
        port_fail(port, "%s has no modem lines: %s", port->config->path, strerror(errno));
}

static void close_pins(struct port *port)
{
    tty_release(descriptor(port));
    free(port->handle);
}

const struct medium modem_pins = {open_pins, close_pins, NULL, set_level, get_level};
