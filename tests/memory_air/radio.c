#include "radio.h"

#include <stdlib.h>

#include "engine/radio/sigmf_port.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/wide.h"
#include "lib/kernels/kernels.h"
#include "lib/precode/families/slicing.h"

#define FULL_SCALE 32767.0F
/* What a paced radio's driver holds. */
#define BUFFER_S 0.02
#define READ_S 250e-6

double memory_cpu_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool start(void *self, int64_t *time, xy_error *error)
{
    memory_radio *radio = self;
    (void)error;
    *time = 0;
    radio->now = 0;
    radio->checksum = 0;
    radio->began_s = xy_wall_s();
    radio->began_cpu_s = memory_cpu_s();
    return true;
}

/* As UHD does for a daemon. */
XY_WIDE static void convert(const int16_t *from, size_t count, float *to)
{
    for (size_t i = 0; i < count; i++)
        to[i] = (float)from[i] * (1 / FULL_SCALE);
}

/* A daemon hands over each burst a lead time early, so neither can wait for the other for ever. */
static bool receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    memory_radio *radio = self;
    (void)error;
    *read = (xy_port_read){xy_min(count, (size_t)(radio->length - radio->now)), radio->now,
                           .ended = radio->now == radio->length};
    radio->sent_until = radio->now + (int64_t)radio->params->lead_samples / 2;
    while (radio->peer && radio->peer->sent_until < radio->now + (int64_t)count)
        xy_sleep(1e-5);
    for (size_t chain = 0; chain < radio->params->layout.air.nr; chain++)
        convert(radio->heard[chain] + 2 * radio->now, 2 * read->count, (float *)chains[chain]);
    radio->now += (int64_t)read->count;
    return true;
}

static void add_at(int16_t *sample, xy_cf more)
{
    sample[0] = xy_fixed((float)sample[0] + FULL_SCALE * crealf(more), INT16_MAX);
    sample[1] = xy_fixed((float)sample[1] + FULL_SCALE * cimagf(more), INT16_MAX);
}

/* It swings between the still channel and one with its antennas in another order. */
static xy_cd entry_of(const xy_matrix *still, size_t size, size_t r, size_t t, xy_cf shares)
{
    return crealf(shares) * still->at[r][t] + cimagf(shares) * still->at[size - 1 - t][r];
}

static bool send(void *self, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error)
{
    memory_radio *radio = self;
    const size_t size = radio->params->layout.air.nr;
    const bool forward = radio->end == XY_TX;
    (void)timeout_s, (void)error;
    uint64_t sample;
    memcpy(&sample, &write->chains[0][write->count * 3 / 4], sizeof sample);
    radio->checksum = 31 * radio->checksum + sample;
    *taken = write->count;
    for (int64_t at = write->time;
         radio->peer && at < xy_earlier(write->time + (int64_t)write->count, radio->length); at++) {
        const xy_cf turn = xy_phasor((forward ? 1 : -1) * MEMORY_CFO_CYCLES * (double)at);
        const xy_cf shares = xy_phasor(radio->doppler_hz * (double)at / radio->params->link->rate);
        for (size_t own = 0; own < size; own++) {
            xy_cd sum = 0;
            for (size_t i = 0; i < size; i++)
                sum += entry_of(&radio->channel.h, size, forward ? own : i, forward ? i : own,
                                shares) *
                       write->chains[i][at - write->time];
            add_at(radio->peer->heard[own] + 2 * at,
                   (xy_cf)(sum + radio->image * conj(sum)) * turn);
        }
    }
    return true;
}

static int64_t time_now(void *self)
{
    const memory_radio *radio = self;
    return (int64_t)((xy_wall_s() - radio->began_s) * radio->params->link->rate);
}

static bool receive_paced(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                          xy_error *error)
{
    memory_radio *radio = self;
    const double rate = radio->params->link->rate;
    const int64_t now = time_now(radio);
    if ((double)(now - radio->now) > BUFFER_S * rate)
        radio->now = xy_earlier(now, radio->length);
    xy_sleep((double)(radio->now + (int64_t)count - now) / rate);
    return receive(self, chains, count, read, error);
}

void memory_radio_pace(memory_radio *radio)
{
    radio->port.can_wait = false;
    radio->port.read_samples = (size_t)(READ_S * radio->params->link->rate);
    radio->port.receive = receive_paced;
    radio->port.now = time_now;
}

bool memory_radio_make(memory_radio *radio, const xy_link_params *params, xy_end end, size_t slots,
                       memory_radio *peer, xy_error *error)
{
    enum { STRETCH = 4096 };
    const size_t length = xy_divide_up(slots * params->layout.slot, STRETCH) * STRETCH;
    const xy_kernels *kernels = xy_kernels_select(error);
    *radio = (memory_radio){xy_receive_only_port(radio, "", true, start, receive),
                            peer,
                            params,
                            end,
                            memory_channel_for(&params->layout),
                            .length = (int64_t)length};
    radio->port.send = send;
    for (size_t chain = 0; chain < params->layout.air.nr; chain++) {
        radio->heard[chain] = xy_new(2 * length * sizeof(int16_t), error);
        if (!kernels || !radio->heard[chain])
            return false;
        for (size_t first = 0; first < length; first += STRETCH) {
            float noise[2 * STRETCH] = {0};
            kernels->add_noise(xy_seed_for(2 * chain + end, first), 0,
                               FULL_SCALE * radio->channel.noise, noise, STRETCH);
            for (size_t i = 0; i < XY_COUNT(noise); i++)
                radio->heard[chain][2 * first + i] = xy_fixed(noise[i], INT16_MAX);
        }
    }
    return true;
}

void memory_radio_free(memory_radio *radio)
{
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++)
        free(radio->heard[chain]);
}
