/* What the test rigs share. A rig is a process that plays one radio of two chains to UHD's own
 * driver, as one node of the virtual air. It runs in wall time, and never waits for the host. */
#ifndef XY_TESTS_RIG_H
#define XY_TESTS_RIG_H

#include "emulator/virt/node.h"
#include "lib/base/maths.h"

enum { TX, RX };
enum { CHAINS = 2, RING_SAMPLES = 1 << 19, MOST_PACKETS = 4096, MOST_PACKET_SAMPLES = 8192 };

/* The FPGA's clock, which counts ticks (timekeeper.c). */
typedef struct timekeeper {
    double rate;
    int64_t offset, next_pps_offset, offset_at_last_pps, second;
    bool set_at_pps;
} timekeeper;

/* The codes are those of VITA 49 radios. */
typedef enum report_code {
    CONSUMED = 0, /* a packet has left the buffer */
    ACKNOWLEDGED = 1,
    UNDERFLOW = 2,
    SEQUENCE_ERROR = 4,
    TIME_ERROR = 8,
    SEQUENCE_ERROR_IN_BURST = 32,
} report_code;

typedef struct report {
    int64_t sample;
    report_code code;
    uint64_t tag; /* of the last packet that was taken */
} report;

typedef struct burst_packet {
    int64_t start;
    size_t count;
    bool timed, ends_burst, out_of_sequence;
    uint64_t tag; /* the rig's own, for its flow control */
} burst_packet;

/* One chain's transmit buffer, its rules on time, and its up-converter (sender.c). */
typedef struct sender {
    bool drops_whole_burst; /* after an error; or else only the packet */
    bool drops_slowly;      /* late data takes as long to drop as to send */
    double hold_s;          /* it stays on the air for so long after a broken burst */

    burst_packet packets[MOST_PACKETS];
    xy_cf buffer[RING_SAMPLES];
    size_t packets_stored, packets_taken, samples_stored, samples_taken;
    uint64_t last_tag;
    bool in_burst, dropping;
    int64_t next, held_until; /* every sample before `next` is decided */

    xy_cf pipeline[2048], output[RING_SAMPLES];
    size_t pipeline_at;
    bool running[RING_SAMPLES];

    report reports[4 * MOST_PACKETS];
    size_t reports_made, reports_given;
} sender;

/* Cuts one chain's samples into packets (framer.c). */
typedef struct framer {
    bool streaming, continuous;
    int64_t tick, left; /* of the next sample; and the samples left, unless continuous */
} framer;

typedef struct frame {
    int64_t tick, first;
    size_t count;
    bool last;
    bool lost; /* the air had a gap there, by the scene or since the rig itself fell behind */
} frame;

/* A test gives these on the rig's standard input, one on each line. Each is carried out once. */
typedef enum order {
    SILENCE,       /* the second chain stops streaming, and says nothing */
    LOSE_REPORT,   /* a report on a burst never reaches the host */
    LOSE_ANSWER,   /* the host's answer to one never arrives */
    LOSE_READING,  /* nor does its request for the time */
    LOSE_SENT,     /* nor a packet in the middle of a burst */
    LOSE_RECEIVED, /* a packet of samples never reaches the host */
    ORDERS
} order;

typedef struct rig {
    xy_node *node;
    double rate;
    sender senders[CHAINS];
    xy_cf heard[CHAINS][RING_SAMPLES];
    int64_t heard_until, radiated_until;
    int64_t gap_from, gap_until; /* the latest gap in what was heard */
    bool ordered[ORDERS];
    size_t bursts, late_packets, underflows, overflows, buffer_overruns, openings;
} rig;

/* Each rig defines these three. `arguments` are those after the medium. */
extern const char rig_usage[];
bool rig_set_up(rig *all, int count, char **arguments, xy_error *error);
void rig_serve(rig *all);

/* main.c. The rig is served whenever a watched socket has something, and often besides. */
void rig_watch(int socket);
bool rig_carries_out(rig *all, order which);

/* air.c */
typedef struct chain_setting {
    double lo_hz, shift_hz; /* the carrier is their sum */
    double gain_db;
    int64_t ratio;                  /* of ticks to samples */
    bool on_shared_port, is_adrift; /* the second: it has a reference of its own */
} chain_setting;

typedef struct radio_setting {
    double tick_rate;
    chain_setting chains[2][CHAINS]; /* TX, RX */
    bool tracks_dc, iq_uncalibrated;
    uint64_t retunes;
    unsigned narrow_bits; /* of the receiving wire format, if under 16. Rounding twice is biased */
} radio_setting;

void air_tune(rig *all, const radio_setting *setting);
void air_radiate(rig *all);
bool air_listen(rig *all, xy_error *error);

/* timekeeper.c. Each radio was switched on at another time. */
void timekeeper_start(const rig *all, timekeeper *own, double rate, size_t index);
void timekeeper_set_rate(const rig *all, timekeeper *own, double rate);
void timekeeper_set(const rig *all, timekeeper *own, int64_t tick, bool at_pps);
void timekeeper_follow_pps(const rig *all, timekeeper *own);
int64_t tick_now(const rig *all, const timekeeper *own);
int64_t tick_at_last_pps(const timekeeper *own);
int64_t tick_at(const rig *all, const timekeeper *own, int64_t sample);
int64_t sample_at(const rig *all, const timekeeper *own, int64_t tick);

static inline int64_t joined(uint32_t high, uint32_t low)
{
    return (int64_t)((uint64_t)high << 32 | low);
}

/* samples.c. I and Q of so many bits each fill words from the top. */
typedef struct wire_format {
    unsigned bits;
    bool q_first;
    float gain; /* of the digital converter */
} wire_format;

size_t bytes_of_samples(unsigned bits, size_t count);
void pack_heard(const rig *all, size_t chain, const frame *part, wire_format format,
                uint32_t *words);
void unpack_samples(const uint32_t *words, wire_format format, size_t count, xy_cf *samples);

/* Of a CIC filter of that order, and the shift that follows it. */
double cic_gain(uint32_t ratio, int stages);

/* The frequency of a digital mixer's word. */
static inline double mixer_hz(uint32_t word, double tick_rate)
{
    return (int32_t)word * tick_rate * 0x1p-32;
}

/* sender.c. A packet with no samples only takes its turn. */
void sender_clear(sender *own);
void sender_store(rig *all, sender *own, const burst_packet *packet, const uint32_t *words,
                  wire_format format);
void sender_decide(rig *all, sender *own, int64_t earliest);
void sender_report(sender *own, int64_t sample, report_code code);
bool sender_next_report(const rig *all, sender *own, report *next);

/* framer.c. A count of 0 streams for ever. */
void framer_start(framer *own, int64_t tick, int64_t count);
void framer_stop(const rig *all, const timekeeper *time, framer *own);
bool framer_next(const rig *all, const timekeeper *time, framer *own, size_t most, frame *next);

#endif
