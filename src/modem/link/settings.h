/* The settings of a link, as plain values. The keys of the same names say what each one means. */
#ifndef XY_MODEM_LINK_SETTINGS_H
#define XY_MODEM_LINK_SETTINGS_H

#include "lib/base/lists.h"
#include "lib/precode/code.h"
#include "lib/precode/codec.h"

typedef enum xy_end { XY_TX, XY_RX } xy_end;
typedef enum xy_csi { XY_CSI_FEEDBACK, XY_CSI_RECIPROCITY } xy_csi;
typedef enum xy_receiver_kind { XY_RECEIVER_PAIRS, XY_RECEIVER_JOINT } xy_receiver_kind;

typedef struct xy_link_config {
    size_t nt, nr, streams, bits;
    xy_names schemes;
    char codebooks[XY_TEXT_SIZE], plugins[XY_TEXT_SIZE];
    xy_code code;
    size_t code_length;
    double margin_db;
    double frequency, rate;
    xy_csi csi;
    bool predict, correct;
    size_t feedback_bits;
    double csi_delay_ms;
    xy_receiver_kind receiver;
    xy_svd_method svd;
    double level_dbfs;
    size_t fft, prefix, sounding_blocks, pilot_blocks;
    double lead_ms, payload_ms, guard_us, lead_in_us, max_age_ms;
    bool calibrate;
    double recalibrate_s, attenuation_db;
    char key_file[XY_TEXT_SIZE];
    bool is_remote; /* RX commands a serving TX. The command line says so, and no key */
} xy_link_config;

static inline size_t xy_chains_at(const xy_link_config *link, xy_end end)
{
    return end == XY_TX ? link->nt : link->nr;
}

static inline xy_shape xy_shape_of(const xy_link_config *link)
{
    return (xy_shape){link->nt, link->nr, link->streams, link->bits};
}

/* A scheme may use fewer streams than the link has. alamouti has two, even where the link has one.
 */
static inline xy_shape xy_shape_of_scheme(const xy_link_config *link, size_t index)
{
    const xy_shape shape = xy_shape_of(link);
    return xy_scheme_shape(link->schemes.at[index], &shape);
}

#endif
