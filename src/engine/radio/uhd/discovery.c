/* Finding the radio that the config names, and opening it. */
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "engine/radio/uhd/device.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"

enum { USB_TRIES = 3 };
#define RETRY_S 1.0
/* Loading a B210's FPGA over USB 2 takes most of a minute. */
#define LONGEST_TURN_S 90.0

/* Without one of these, UHD would take any radio that it can find. */
static bool names_a_radio(const char *args)
{
    static const char *const keys[] = {"type", "serial", "addr", "name", "resource", "mgmt_addr"};
    for (const char *at = args; at; at = strchr(at, ',')) {
        at += strspn(at, ", ");
        const char *value = at + strcspn(at, "=,");
        for (size_t i = 0; i < XY_COUNT(keys); i++)
            if (!strncmp(at, keys[i], strlen(keys[i])) && *value == '=' && value[1] &&
                value[1] != ',')
                return true;
    }
    return false;
}

bool xy_may_be_on_usb(const xy_end_config *own)
{
    return !strstr(own->args, "addr") && !strstr(own->args, "resource");
}

/* Most radios take these settings only when they are opened. */
static void write_args(const xy_end_config *own, size_t receive_frames, char *args, size_t size)
{
    xy_format(args, size, "%s", own->args);
    if (own->master_clock > 0)
        xy_append(args, size, ",master_clock_rate=%.17g", own->master_clock);
    if (own->send_frames)
        xy_append(args, size, ",num_send_frames=%zu", own->send_frames);
    if (receive_frames)
        xy_append(args, size, ",num_recv_frames=%zu", receive_frames);
    if (own->frame_bytes)
        xy_append(args, size, ",send_frame_size=%zu,recv_frame_size=%zu", own->frame_bytes,
                  own->frame_bytes);
    if (!own->iq_tracking && strstr(own->args, "n3xx") && !strstr(own->args, "tracking_cals"))
        xy_append(args, size, ",tracking_cals=OFF");
}

/* UHD's search claims every free B2xx and skips a claimed one, so two daemons on a host must take
 * turns. The turn is a name that one socket can hold: it needs no file that both users may write,
 * and a crash gives it up. Returns the socket, to close. */
static int await_turn(void)
{
    const struct sockaddr_un name = {AF_UNIX, "\0xylink-opens-a-radio"};
    const int holder = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const double deadline_s = xy_wall_s() + LONGEST_TURN_S;
    while (holder >= 0 && bind(holder, (const struct sockaddr *)&name, sizeof name) &&
           errno == EADDRINUSE && xy_wall_s() < deadline_s)
        xy_sleep(0.005);
    return holder;
}

/* Leaves UHD's reason in `text`. */
static bool try_to_open(xy_usrp *radio, const char *args, bool on_usb, char *text, size_t size)
{
    const int turn = on_usb ? await_turn() : -1;
    if (uhd_usrp_make(&radio->usrp, args)) {
        radio->usrp = NULL;
        uhd_get_last_error(text, size - 1);
    }
    if (turn >= 0)
        close(turn);
    return radio->usrp != NULL;
}

bool xy_usrp_find(xy_usrp *radio, xy_error *error)
{
    const xy_end_config *own = radio->own;
    if (!names_a_radio(own->args))
        return xy_usrp_refuse(
            radio, "args", error,
            "name this end's radio, as in \"type=b200,serial=30AD2C5\". `uhd_find_devices` lists "
            "yours, and `xylink run` needs none.");
    char args[sizeof radio->args], text[700] = "";
    write_args(own, own->receive_frames, radio->args, sizeof radio->args);
    const size_t frame_bytes = xy_usrp_choose_frames(radio);
    write_args(own, radio->receive_frames, args, sizeof args);
    if (frame_bytes)
        xy_append(args, sizeof args, ",recv_frame_size=%zu", frame_bytes);
    if (args[strlen(own->args)])
        xy_usrp_fact(radio, "added_args", "%s", args + strlen(own->args) + 1);
    const bool on_usb = xy_may_be_on_usb(own);
    /* Another program's search may hold the radio for a moment. */
    for (size_t tries = 1; !try_to_open(radio, args, on_usb, text, sizeof text); tries++) {
        const bool missing = strstr(text, "No devices found");
        if (on_usb && tries < USB_TRIES && (missing || strstr(text, "claim"))) {
            xy_sleep(RETRY_S);
            continue;
        }
        if (missing)
            xy_error_set(error, XY_FAILED,
                         "UHD found no such radio. Check its power and cable, and compare with "
                         "`uhd_find_devices`.%s",
                         on_usb ? " A USB radio is found only once `uhd_images_downloader` has "
                                  "fetched its images."
                                : "");
        else
            xy_error_set(error, XY_FAILED, "the radio did not open: %s.", xy_tidy_uhd_text(text));
        return xy_settings_blame(&radio->config.settings, xy_end_key(radio->end, "args").text,
                                 error);
    }
    return true;
}

bool xy_usrp_check_args(xy_usrp *radio, xy_error *error)
{
    char args[sizeof radio->args];
    write_args(radio->own, radio->own->receive_frames, args, sizeof args);
    return !strcmp(args, radio->args) ||
           xy_usrp_refuse(radio, "args", error,
                          "the radio takes its args, its master clock and its frames only when it "
                          "is opened. Keep those as they were, or start the daemon again.");
}
