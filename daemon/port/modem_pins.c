#include "daemon/port/modem_pins.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "common/arena.h"
#include "daemon/port/tty_lock.h"

struct modem {
    int fd, output, input;
};

static int set_level(void *handle, bool high)
{
    struct modem *modem = handle;
    return ioctl(modem->fd, high ? TIOCMBIS : TIOCMBIC, &modem->output);
}

static int get_level(void *handle)
{
    const struct modem *modem = handle;
    int bits = 0;
    if (ioctl(modem->fd, TIOCMGET, &bits) < 0)
        return -1;
    return (bits & modem->input) ? 1 : 0;
}

static bool configure(struct modem *modem, bool rests_high)
{
    /* Opening has raised RTS and DTR, so the output goes to rest before all else. */
    struct termios settings;
    if (set_level(modem, rests_high) < 0 || ioctl(modem->fd, TIOCEXCL) < 0 ||
        tcgetattr(modem->fd, &settings) < 0)
        return false;
    settings.c_cflag &= ~(tcflag_t)(CRTSCTS | HUPCL);
    settings.c_cflag |= CLOCAL;
    /* HUPCL drops the lines when the port closes, even after a crash: right only if dropped is rest. */
    if (!rests_high)
        settings.c_cflag |= HUPCL;
    return tcsetattr(modem->fd, TCSANOW, &settings) == 0;
}

static void close_pins(void *handle)
{
    struct modem *modem = handle;
    tty_release(modem->fd);
    free(modem);
}

static void *open_pins(struct attempt *attempt)
{
    const struct medium_settings *settings = attempt->settings;
    int fd = tty_claim(settings->place, &attempt->failure);
    if (fd < 0)
        return NULL;
    struct modem *modem = must_alloc(sizeof *modem);
    *modem = (struct modem){.fd = fd, .output = (int)settings->output, .input = (int)settings->input};
    if (configure(modem, settings->rests_high))
        return modem;
    buffer_printf(&attempt->failure, "%s has no modem lines: %s", settings->place, strerror(errno));
    close_pins(modem);
    return NULL;
}

const struct medium modem_pins = {
    .open = open_pins,
    .close = close_pins,
    .set_level = set_level,
    .get_level = get_level,
    /* Root may open the port in spite of TIOCEXCL, and every open raises RTS and DTR. */
    .others_move_level = true,
};
