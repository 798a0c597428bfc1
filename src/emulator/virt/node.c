/* Opening a node, its clock, and its state of health. */
#include <liquid/liquid.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/virt/node_state.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/rng.h"
#include "lib/base/text.h"

/* Paths are left out, since two nodes may reach one file by different names. */
static uint64_t key_of(const xy_scene *scene)
{
    uint64_t key = 0;
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(&scene->settings, i, &entry); i++) {
        char text[XY_TEXT_SIZE] = "";
        if (entry.key->type != XY_KEY_PATH)
            xy_value_format(entry.key, entry.value, text, sizeof text);
        key = xy_seed_for(key,
                          crc_generate_key(LIQUID_CRC_32, (uint8_t *)text, (unsigned)strlen(text)));
    }
    return key;
}

static bool set_up(xy_node *node, const char *role, const char *medium, xy_error *error)
{
    xy_scene *scene = &node->scene;
    if (strcmp(role, "tx") != 0 && strcmp(role, "rx") != 0)
        return xy_refuse(error, "node=%s: give node=tx or node=rx.", role);
    if (!xy_scene_load(scene, node->scene_path, error))
        return false;
    node->index = !strcmp(role, "rx");
    node->faults = &scene->radios[node->index];
    node->model = xy_radio_model_at(scene->radio);
    node->seed = xy_seed_for(xy_noise_seed(scene), 100 + node->index);
    node->opened_s = xy_wall_s();
    xy_rng grid = {xy_seed_for(xy_seed_for(scene->seed, 100), XY_DRAW_GRID)};
    node->clocks[0] = (xy_sample_clock){1 + 1e-6 * scene->clock_ppm, xy_rng_uniform(&grid)};
    node->clocks[1] = (xy_sample_clock){1, xy_rng_uniform(&grid)};
    node->hearing.carrier_step = NAN;
    node->kernels = xy_kernels_select(error);
    node->hearing.filter = node->kernels ? xy_filter_create(error) : NULL;
    if (node->hearing.filter)
        node->medium = xy_medium_attach(medium, node->index, scene->time == XY_TIME_WALL,
                                        key_of(scene), error);
    if (node->medium)
        node->joined_s = xy_medium_now(node->medium);
    return node->medium != NULL;
}

xy_node *xy_node_open(const char *role, const char *scene, const char *medium, xy_error *error)
{
    xy_node *node = xy_new(sizeof *node, error);
    if (!node)
        return NULL;
    pthread_mutex_init(&node->lock, NULL);
    xy_format(node->scene_path, sizeof node->scene_path, "%s", scene);
    if (set_up(node, role, medium, error))
        return node;
    xy_node_close(node);
    return NULL;
}

void xy_node_close(xy_node *node)
{
    if (!node)
        return;
    xy_medium_detach(node->medium);
    xy_filter_destroy(node->hearing.filter);
    xy_interference_destroy(node->hearing.interference);
    pthread_mutex_destroy(&node->lock);
    free(node);
}

const xy_radio_model *xy_node_model(const xy_node *node)
{
    return node->model;
}

const xy_radio_scene *xy_node_faults(const xy_node *node)
{
    return node->faults;
}

size_t xy_node_tail_samples(const xy_node *node)
{
    return xy_max(node->model->tail_samples, node->faults->cut_samples);
}

bool xy_node_in_wall_time(const xy_node *node)
{
    return xy_medium_in_wall_time(node->medium);
}

uint64_t xy_node_nonce(const xy_node *node)
{
    return xy_seed_for(xy_seed_for(node->seed, XY_DRAW_NONCE), xy_medium_restarts(node->medium));
}

/* A new gain acts at once, also on the samples that wait in the radio. In simulated time the peer
 * may have heard those already. */
static void turn_queued_packets(xy_node *node, const xy_node_tuning *tuning, size_t chain)
{
    const float step =
        (float)xy_amplitude_from_db(tuning->tx.gain_db[chain] - node->tuning.tx.gain_db[chain]);
    const int64_t now = xy_node_now(node, tuning->rate);
    const uint64_t count = xy_medium_packets(node->medium, node->index);
    for (uint64_t back = 1;
         step != 1 && xy_node_in_wall_time(node) && back <= xy_min(count, XY_PACKETS); back++) {
        xy_packet *packet = xy_medium_packet(node->medium, node->index, count - back);
        if (packet->start <= now)
            break;
        packet->gains[chain] *= step;
    }
}

void xy_node_tune(xy_node *node, const xy_node_tuning *tuning)
{
    pthread_mutex_lock(&node->lock);
    int64_t set_at = node->tuning.rx_gain_set_at;
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++) {
        if (node->stream.left && tuning->rx.gain_db[chain] != node->tuning.rx.gain_db[chain])
            set_at = xy_node_now(node, tuning->rate);
        turn_queued_packets(node, tuning, chain);
    }
    /* The stream has stopped for a new rate, and the old one's sample numbers no longer hold. */
    if (tuning->rate != node->tuning.rate)
        set_at = node->sending.next = node->hearing.place.sent_until = 0;
    node->tuning = *tuning;
    node->tuning.rx_gain_set_at = set_at;
    pthread_mutex_unlock(&node->lock);
}

xy_node_tuning xy_node_tuning_of(xy_node *node)
{
    pthread_mutex_lock(&node->lock);
    const xy_node_tuning tuning = node->tuning;
    pthread_mutex_unlock(&node->lock);
    return tuning;
}

double xy_time_of_sample(const xy_sample_clock *clock, double rate, double sample)
{
    return (sample + clock->phase) / (rate * clock->speed);
}

double xy_sample_at_time(const xy_sample_clock *clock, double rate, double time_s)
{
    return time_s * rate * clock->speed - clock->phase;
}

int64_t xy_node_now(const xy_node *node, double rate)
{
    const double now =
        xy_sample_at_time(&node->clocks[node->index], rate, xy_medium_now(node->medium));
    /* A horizon lies on a sample, give or take its rounding. */
    return xy_later(0, (int64_t)ceil(now - 0.01));
}

double xy_node_seconds(const xy_node *node)
{
    return xy_medium_now(node->medium) * node->clocks[node->index].speed;
}

bool xy_node_reference_locked(const xy_node *node)
{
    return xy_has_come(node->faults->lock_after_s, xy_wall_s() - node->opened_s) &&
           !xy_has_come(node->faults->lock_lost_at_s, xy_medium_now(node->medium));
}

bool xy_node_is_struck(const xy_node *node, double moment_s)
{
    return !xy_medium_restarts(node->medium) && xy_has_come(moment_s, xy_medium_now(node->medium));
}