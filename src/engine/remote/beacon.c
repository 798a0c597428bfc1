#include "engine/remote/beacon.h"

#include <stdlib.h>

#include "engine/remote/hailer.h"
#include "lib/base/rng.h"
#include "modem/link/gains/aim.h"

/* In beacons. A challenge that stood for ever could be answered by a command that was jammed long
 * ago. */
enum { VERDICTS = 4, CHALLENGE_LIFE = 256 };

typedef struct beacon {
    xy_hailer hailer;
    xy_handshake *handshake;
    const xy_beacon_console *console;
    xy_commanded_run *run;
    size_t count, verdicts_left;
} beacon;

static void judge(beacon *own)
{
    xy_commanded_run *run = own->run;
    xy_error why;
    const bool accepted =
        xy_command_apply(own->hailer.config, own->handshake->command.text, &run->config, &why) &&
        xy_link_params_make(&run->config, &run->params, &why);
    run->params.run_key = own->handshake->run_key;
    xy_give_verdict(own->handshake, accepted ? XY_ACCEPTED : XY_REFUSED,
                    accepted ? NULL : why.message);
    own->verdicts_left = VERDICTS;
    if (!accepted)
        own->console->refused(why.message);
}

static bool has_accepted(const beacon *own)
{
    return own->handshake->beacon.verdict == XY_ACCEPTED;
}

static bool listen_until(beacon *own, int64_t time, xy_error *error)
{
    while (own->hailer.stream.buffer.now < time && !own->console->stop_asked()) {
        xy_signed_command command;
        bool heard;
        if (!xy_hailer_listen(&own->hailer, &command, &heard, error))
            return false;
        if (heard && !has_accepted(own) && xy_take_command(own->handshake, &command))
            judge(own);
    }
    return true;
}

/* The receive gain is drawn at random, so that it cannot keep in step with RX's turns. Its keenest
 * rung comes up twice as often. */
static bool send_beacon(beacon *own, int64_t time, xy_error *error)
{
    const size_t turn = own->verdicts_left ? own->handshake->command.turn
                                           : own->count % xy_hailer_turns(&own->hailer),
                 rx_rung = xy_seed_for(own->count, 0) % (XY_RX_RUNGS + 1) % XY_RX_RUNGS;
    own->verdicts_left -= own->verdicts_left > 0;
    if (++own->count % CHALLENGE_LIFE == 0)
        xy_renew_challenge(own->handshake);
    if (!xy_hailer_set_gains(&own->hailer, turn, rx_rung, error))
        return false;
    xy_hailer_send(&own->hailer, time, turn, xy_sign_beacon(own->handshake, (uint8_t)turn));
    return true;
}

/* A command comes a quarter of a period after a beacon, and the gains change after half of it. */
static bool send_beacons(beacon *own, xy_error *error)
{
    const int64_t half = (int64_t)own->hailer.layout.slot / 2;
    for (int64_t time = own->hailer.stream.buffer.now + 2 * half;; time += 2 * half) {
        if (!listen_until(own, time - half, error))
            return false;
        if (own->console->stop_asked() || (has_accepted(own) && !own->verdicts_left))
            return true;
        if (time > own->hailer.stream.buffer.now && !send_beacon(own, time, error))
            return false;
    }
}

bool xy_await_command(const xy_config *own, const xy_port *port, xy_handshake *handshake,
                      const xy_beacon_console *console, xy_commanded_run *run, xy_error *error)
{
    beacon *job = xy_new(sizeof *job, error);
    if (!job)
        return false;
    job->handshake = handshake;
    job->console = console;
    job->run = run;
    if (has_accepted(job))
        xy_give_verdict(handshake, XY_NO_VERDICT, NULL);
    const bool ok =
        xy_hailer_start(&job->hailer, port, own, XY_TX, error) && send_beacons(job, error);
    xy_hailer_stop(&job->hailer);
    free(job);
    return ok;
}
