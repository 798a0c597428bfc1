/* The mapped file that two nodes share: each one's packets, and how far its time has come.
 * Every field has one writer, and nothing in it locks, so either node may be killed at any time. */
#ifndef XY_EMULATOR_VIRT_MEDIUM_H
#define XY_EMULATOR_VIRT_MEDIUM_H

#include "lib/base/error.h"
#include "lib/base/maths.h"
#include "xylink/precode.h"

enum { XY_PACKET_SAMPLES = 2000, XY_PACKETS = 2048 };

/* Samples at half scale, which leaves room for the transmitter's impairments. */
#define XY_PACKET_SCALE 16384.0F

typedef struct xy_packet {
    int64_t start; /* on the sender's sample grid */
    size_t count, chains;
    double rate, frequency; /* as set; the scene says how far the sender's clock is off */
    xy_cf gains[XY_MAX_ANTENNAS];
    int16_t samples[XY_MAX_ANTENNAS][2 * XY_PACKET_SAMPLES];
} xy_packet;

typedef struct xy_medium xy_medium;

/* Join as node 0 or 1. With no path, the node is alone, in wall time. Both nodes must bring the
 * same `scene_key`. */
xy_medium *xy_medium_attach(const char *path, size_t node, bool wall, uint64_t scene_key,
                            xy_error *error);
void xy_medium_detach(xy_medium *medium);

/* How often this node has joined before. */
uint64_t xy_medium_restarts(const xy_medium *medium);

bool xy_medium_in_wall_time(const xy_medium *medium);

/* The node's time in the medium's seconds, and a time that the peer has all but reached. */
double xy_medium_now(const xy_medium *medium);
double xy_medium_settled(const xy_medium *medium);

/* Promise to send nothing new before `time_s`. Returns how much of that the peer has promised. */
double xy_medium_promise(xy_medium *medium, double time_s);

/* The same, then wait until the peer has promised all of it. */
bool xy_medium_advance(xy_medium *medium, double time_s, double timeout_s);

/* Each node's packets are numbered from 0, and the last XY_PACKETS are kept. */
uint64_t xy_medium_packets(const xy_medium *medium, size_t node);
xy_packet *xy_medium_packet(const xy_medium *medium, size_t node, uint64_t number);

/* Put this node's next packet on the air. No later one may start before `end_s`. */
void xy_medium_publish(xy_medium *medium, double end_s);

#endif
