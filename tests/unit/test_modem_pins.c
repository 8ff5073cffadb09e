/* The modem-line back end, on a pseudo-terminal that is given the lines of ioctl_tty(2). */
#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "tests/unit/pins.h"

static struct {
    int master, lines, error;
    unsigned changes;
} tty;

int real_ioctl(int fd, unsigned long request, ...) __asm__("__real_ioctl");
int ioctl_with_modem_lines(int fd, unsigned long request, ...) INTERCEPTS(ioctl);

int ioctl_with_modem_lines(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    int *bits = va_arg(arguments, int *), before = tty.lines;
    va_end(arguments);
    if (request != TIOCMGET && request != TIOCMBIS && request != TIOCMBIC)
        return real_ioctl(fd, request, bits);
    if (tty.error) {
        errno = tty.error;
        return -1;
    }
    if (request == TIOCMGET)
        *bits = tty.lines;
    else
        tty.lines = request == TIOCMBIS ? tty.lines | *bits : tty.lines & ~*bits;
    tty.changes += tty.lines != before;
    return 0;
}

static struct port *start(const char *keys, int error)
{
    /* The kernel raises both outputs when a port is opened. */
    tty.lines = TIOCM_RTS | TIOCM_DTR;
    tty.error = error;
    tty.changes = 0;
    tty.master = posix_openpt(O_RDWR | O_NOCTTY);
    assert_int_equal(unlockpt(tty.master), 0);
    return pins_open(textf("pins: modem\npath: %s\n%s", ptsname(tty.master), keys));
}

static void stop(struct port *port)
{
    pins_close(port);
    close(tty.master);
}

TEST(only_the_chosen_output_moves_and_it_rests_at_open_and_exit)
{
    for (unsigned form = 0; form < 4; form++) {
        bool inverted = form & 1;
        int output = form & 2 ? TIOCM_DTR : TIOCM_RTS, both = TIOCM_RTS | TIOCM_DTR;
        int rest = inverted ? both : both ^ output;
        struct port *port =
            start(textf("output: %s\ninput: cts\ninvert_output: %d", form & 2 ? "dtr" : "rts", inverted), 0);
        assert_int_equal(port->line->state, LINE_UP);
        assert_int_equal(tty.lines, rest);
        assert_int_equal(tty.changes, !inverted);
        assert_true(pins_drive(port, !inverted));
        assert_int_equal(tty.lines, rest ^ output);

        /* The kernel drops the lines at the last close only with HUPCL, and drives RTS itself with CRTSCTS.
         */
        struct termios settings;
        assert_int_equal(tcgetattr(tty.master, &settings), 0);
        assert_int_equal(settings.c_cflag & (HUPCL | CRTSCTS | CLOCAL), inverted ? CLOCAL : CLOCAL | HUPCL);
        stop(port);
        assert_int_equal(tty.lines, rest);
    }
}

TEST(only_the_chosen_input_is_read)
{
    static const struct {
        const char *name;
        int bit;
    } inputs[] = {{"cts", TIOCM_CTS}, {"dsr", TIOCM_DSR}, {"dcd", TIOCM_CAR}};
    for (size_t i = 0; i < COUNT_OF(inputs); i++) {
        struct port *port = start(textf("output: rts\ninput: %s", inputs[i].name), 0);
        tty.lines = ~inputs[i].bit;
        assert_false(pins_sample(port));
        tty.lines = inputs[i].bit;
        assert_true(pins_sample(port));
        tty.error = EIO;
        assert_false(pins_sample(port));
        assert_contains(port->failure, "Input/output error");
        stop(port);
    }
}

TEST(port_without_modem_lines_says_so)
{
    struct port *port = start("output: rts\ninput: cts", ENOTTY);
    assert_int_equal(port->line->state, LINE_DOWN);
    assert_contains(port->line->reason, "has no modem lines");
    stop(port);
}
