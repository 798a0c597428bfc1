#include "modem/link/messages.h"

#include "lib/base/bytes.h"
#include "lib/precode/theory/theory.h"

typedef enum record_type {
    END,
    TALLY,
    HEALTH,
    BLOCK,
    CHUNK,
    REQUEST,
    REPORT,
    NOISE,
    SIDEBAND,
    HORIZON,
    IMAGE,
    GAINS,
    RECORD_TYPES
} record_type;

enum {
    FRAMING = 3,
    TALLY_BYTES = 21,
    HEALTH_BYTES = 22 + 7 * XY_FAULT_SPANS,
    BLOCK_BYTES = 12,
    HORIZON_BYTES = 4,
    REQUEST_BYTES = 21,
    REPORT_BYTES = 5,
    NOISE_BYTES = 2,
    IMAGE_NEWS_BYTES = 3,
    IMAGE_BYTES = 9,
    GAINS_BYTES = 7,
    FINDINGS_BYTES = 1,
};
_Static_assert(6 * FRAMING + TALLY_BYTES + HEALTH_BYTES + BLOCK_BYTES + HORIZON_BYTES +
                           IMAGE_NEWS_BYTES + GAINS_BYTES + FINDINGS_BYTES <=
                       XY_FORWARD_FIXED_BYTES &&
                   5 * FRAMING + REQUEST_BYTES + REPORT_BYTES + NOISE_BYTES + IMAGE_BYTES +
                           GAINS_BYTES <
                       XY_REVERSE_FIXED_BYTES,
               "records that outgrow the spare bytes need a new version in air.h");
_Static_assert(4 + XY_CHUNK_BYTES <= BLOCK_BYTES + 52, "a chunk must fit in the smallest block");

/* A report's scales are in steps of half a dB, from this one up. */
#define LEAST_SCALE_DB (-60.0)

/* One description of each record serves for writing and for reading, so the two cannot differ. */
typedef struct wire {
    const xy_layout *layout;
    xy_writer *out;
    xy_reader *in;
} wire;

static void number(wire *io, uint32_t *value, size_t width)
{
    if (io->in)
        *value = (uint32_t)xy_get(io->in, width);
    else
        xy_put(io->out, xy_min(*value, UINT32_MAX >> (32 - 8 * width)), width);
}

/* In hundredths of a dB. */
static void decibels(wire *io, double *value)
{
    uint32_t steps = (uint32_t)xy_clamp(100 * *value + 32768.5, 0, 65535);
    number(io, &steps, 2);
    *value = ((double)steps - 32768) / 100;
}

static float real(wire *io, float value)
{
    if (!io->in)
        xy_put_float(io->out, value);
    return io->in ? xy_get_float(io->in) : value;
}

static void flags(wire *io, bool *const *each, size_t count)
{
    uint32_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= (uint32_t)*each[i] << i;
    number(io, &bits, 1);
    for (size_t i = 0; i < count; i++)
        *each[i] = bits >> i & 1;
}

static void tally_fields(wire *io, xy_forward *message)
{
    xy_tally *tally = &message->tally;
    number(io, &tally->connection, 4);
    number(io, &tally->token, 4);
    number(io, &tally->first_slot, 4);
    number(io, &tally->sent, 4);
    number(io, &message->peer_info_crc, 4);
    flags(io, (bool *[]){&tally->open, &tally->stopping, &message->wants_report}, 3);
}

static void health_fields(wire *io, xy_forward *message)
{
    number(io, &message->faults.late_bursts, 4);
    number(io, &message->faults.underflows, 4);
    number(io, &message->faults.overflows, 4);
    number(io, &message->faults.clipped_samples, 4);
    number(io, &message->calibrations, 2);
    message->calibration_residual = real(io, message->calibration_residual);
    for (xy_fault_span *span = message->fault_spans; span < message->fault_spans + XY_FAULT_SPANS;
         span++) {
        uint32_t kind = span->kind;
        number(io, &kind, 1);
        span->kind = kind < XY_SPAN_KINDS ? (xy_span_kind)kind : XY_SPAN_NONE;
        number(io, &span->first_slot, 4);
        number(io, &span->slots, 2);
    }
}

static void block_fields(wire *io, xy_block_header *block)
{
    const xy_layout *layout = io->layout;
    number(io, &block->scheme, 1);
    number(io, &block->sounding_slot, 4);
    number(io, &block->clipped_samples, 2);
    bool odd = block->rate == XY_CODE_2_3 || block->rate == XY_CODE_5_6,
         high = block->rate >= XY_CODE_3_4;
    flags(io, (bool *[]){&block->unlocked, &block->badly_calibrated, &odd, &high, &block->random_v},
          5);
    block->rate = (xy_code)(XY_CODE_1_2 + odd + 2 * high);
    decibels(io, &block->power_db);
    decibels(io, &block->shortfall_db);
    for (size_t pair = 0; pair < xy_pairs_of(&(xy_shape){.streams = layout->air.streams}); pair++) {
        for (size_t tone = 0; tone < layout->data_tones; tone++) {
            uint16_t *entry = &block->plan[pair * layout->grid.lanes + layout->data_lanes[tone]];
            uint32_t value = *entry;
            number(io, &value, XY_PLAN_BITS_ON_AIR / 8);
            *entry = (uint16_t)value;
        }
    }
}

static void plain_bytes(wire *io, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t value = bytes[i];
        number(io, &value, 1);
        bytes[i] = (uint8_t)value;
    }
}

static void chunk_fields(wire *io, xy_chunk *chunk)
{
    number(io, &chunk->total, 2);
    number(io, &chunk->offset, 2);
    plain_bytes(io, chunk->bytes, XY_CHUNK_BYTES);
}

static void request_fields(wire *io, xy_request *request)
{
    number(io, &request->connection, 4);
    number(io, &request->token, 4);
    number(io, &request->blocks, 4);
    xy_target *target = &request->target;
    bool rayleigh = target->profile == XY_SPACING_RAYLEIGH,
         native = target->profile == XY_SPACING_NATIVE;
    flags(io,
          (bool *[]){&request->stop, &request->paused, &target->holds_snr, &rayleigh, &native,
                     &request->random_v},
          6);
    target->profile = rayleigh ? XY_SPACING_RAYLEIGH : native ? XY_SPACING_NATIVE : XY_SPACING_EVEN;
    target->cond = xy_clamp(real(io, (float)target->cond), 0, 1e6);
    target->snr_db = xy_clamp(real(io, (float)target->snr_db), -100, 100);
}

/* One scale, and then a byte for each part of `count` values that lie `stride` apart. The last
 * value may be known to be real. */
static void scaled_values(wire *io, xy_cf *values, size_t count, size_t stride, bool last_is_real)
{
    float peak = 0;
    for (size_t i = 0; i < count; i++)
        peak = fmaxf(peak,
                     fmaxf(fabsf(crealf(values[i * stride])), fabsf(cimagf(values[i * stride]))));
    uint32_t steps =
        (uint32_t)xy_clamp(ceil(2 * (2 * xy_to_db(peak / 127) - LEAST_SCALE_DB)), 0, 255);
    number(io, &steps, 1);
    const float scale = (float)xy_amplitude_from_db(LEAST_SCALE_DB + steps / 2.0);
    for (size_t i = 0; i < 2 * count - last_is_real; i++) {
        float *part = (float *)(values + i / 2 * stride) + i % 2;
        uint32_t level = (uint32_t)xy_clamp(*part / scale + 128.5, 1, 255);
        number(io, &level, 1);
        *part = ((float)level - 128) * scale;
    }
}

static void report_fields(wire *io, xy_channel_report *report)
{
    number(io, &report->slot, 4);
    const xy_delay_windows *windows = &io->layout->windows;
    if (io->layout->air.version > 1)
        number(io, &report->window, 1);
    report->window = (uint32_t)xy_min(report->window, windows->count - 1);
    const size_t vectors = windows->vectors[report->window];
    for (size_t vector = 0; vector < vectors; vector++)
        scaled_values(io, report->coefficients + vector, io->layout->air.nr * io->layout->air.nt,
                      vectors, false);
}

static void noise_fields(wire *io, xy_noise_report *noise)
{
    flags(io, (bool *[]){&noise->white}, 1);
    number(io, &noise->first_lane, 1);
    for (size_t tone = 0; !noise->white && tone < XY_NOISE_REPORT_TONES; tone++)
        for (size_t row = 0; row < io->layout->air.nr; row++)
            scaled_values(io, noise->triangles[tone] + xy_triangle_at(row, 0), row + 1, 1, true);
}

static void image_fields(wire *io, xy_image_report *report)
{
    number(io, &report->chain, 1);
    report->chain %= (uint32_t)io->layout->air.nt;
    /* In steps of 2^-17, up to a quarter. */
    for (float *part = (float *)&report->image; part < (float *)(&report->image + 1); part++) {
        uint32_t steps = (uint32_t)xy_clamp(0x1p17 * *part + 32768.5, 0, 65535);
        number(io, &steps, 2);
        *part = ((float)steps - 32768) / 0x1p17F;
    }
    if (xy_image_power(report->image) > XY_LARGEST_IMAGE)
        report->image = (xy_image){0, 0};
}

/* In steps of half a dB under 1. */
static void weak_power(wire *io, float *power)
{
    uint32_t steps = (uint32_t)xy_clamp(0.5 - 2 * xy_to_db(*power), 0, 255);
    number(io, &steps, 1);
    *power = (float)xy_from_db(-0.5 * steps);
}

static void image_news_fields(wire *io, xy_image_news *news)
{
    uint32_t place = news->chain << 2 | news->side << 1 | news->is_corrected;
    number(io, &place, 1);
    *news = (xy_image_news){(xy_image_side)(place >> 1 & 1), (place >> 2) % XY_MAX_ANTENNAS,
                            place & 1, news->level};
    weak_power(io, &news->level.own);
    weak_power(io, &news->level.left);
}

/* In whole dB from -63 on, with 0 for NaN. */
static void gain(wire *io, double *gain_db)
{
    uint32_t steps = isnan(*gain_db) ? 0 : (uint32_t)xy_clamp(*gain_db + 64.5, 1, 255);
    number(io, &steps, 1);
    *gain_db = steps ? (double)steps - 64 : NAN;
}

static void gain_fields(wire *io, xy_gain_news *news)
{
    xy_gain_range *range = &news->tx_range;
    double *const each[] = {&news->gains.tx_db, &news->gains.rx_db, &range->least_db,
                            &range->most_db, &news->wanted_db};
    for (size_t i = 0; i < XY_COUNT(each); i++)
        gain(io, each[i]);
    range->is_auto = !isnan(news->gains.tx_db) && range->least_db <= range->most_db;
    uint32_t generations = news->generation * XY_GAIN_GENERATIONS + news->peer_generation;
    number(io, &generations, 1);
    news->generation = generations / XY_GAIN_GENERATIONS;
    news->peer_generation = generations % XY_GAIN_GENERATIONS;
    flags(io, (bool *[]){&news->hears, &news->asks_change, &news->is_settled}, 3);
}

static void gains_and_findings(wire *io, xy_forward *message)
{
    gain_fields(io, &message->gain_news);
    number(io, &message->findings, FINDINGS_BYTES);
}

/* Before 0.4, no end told of its gains. */
static const xy_gain_news fixed_gains = {{NAN, NAN}, .wanted_db = NAN, .hears = true};

static void fields(wire *io, record_type type, xy_forward *forward, xy_reverse *reverse)
{
    if (forward && type == TALLY)
        tally_fields(io, forward);
    else if (forward && type == HEALTH)
        health_fields(io, forward);
    else if (forward && type == BLOCK)
        block_fields(io, &forward->block);
    else if (forward && type == CHUNK)
        chunk_fields(io, &forward->chunk);
    else if (forward && type == HORIZON)
        number(io, &forward->unsettled_slots, HORIZON_BYTES);
    else if (forward && type == IMAGE)
        image_news_fields(io, &forward->image_news);
    else if (forward && type == GAINS)
        gains_and_findings(io, forward);
    else if (reverse && type == GAINS)
        gain_fields(io, &reverse->gain_news);
    else if (reverse && type == IMAGE)
        image_fields(io, &reverse->image);
    else if (reverse && type == REQUEST)
        request_fields(io, &reverse->request);
    else if (reverse && type == REPORT)
        report_fields(io, &reverse->report);
    else if (reverse && type == NOISE)
        noise_fields(io, &reverse->noise);
    else if (type == SIDEBAND && (forward || reverse))
        plain_bytes(io, forward ? forward->sideband : reverse->sideband,
                    io->layout->air.sideband_bytes[forward ? XY_FORWARD : XY_REVERSE]);
}

/* `types` has a bit for each record to write. */
static void write_records(const xy_layout *layout, unsigned types, xy_forward *forward,
                          xy_reverse *reverse, uint8_t *bytes)
{
    xy_writer out = {.bytes = bytes,
                     .size = layout->air.control_bytes[forward ? XY_FORWARD : XY_REVERSE]};
    memset(bytes, END, out.size);
    types |= layout->air.sideband_bytes[XY_FORWARD] ? 1U << SIDEBAND : 0;
    for (record_type type = TALLY; type < RECORD_TYPES; type++) {
        if (!(types >> type & 1))
            continue;
        xy_writer framing = out;
        xy_put(&out, 0, FRAMING);
        fields(&(wire){layout, &out, NULL}, type, forward, reverse);
        xy_put(&framing, type | (out.at - framing.at - FRAMING) << 8, FRAMING);
    }
}

/* Returns a bit for each record read, or 0 if one is cut short. */
static unsigned read_records(const xy_layout *layout, const uint8_t *bytes, xy_forward *forward,
                             xy_reverse *reverse)
{
    xy_reader in = {.bytes = bytes,
                    .size = layout->air.control_bytes[forward ? XY_FORWARD : XY_REVERSE]};
    unsigned types = 0;
    for (uint64_t type; (type = xy_get(&in, 1)) != END;) {
        xy_reader record = xy_get_part(&in, xy_get(&in, 2));
        if (type < RECORD_TYPES) {
            fields(&(wire){layout, NULL, &record}, (record_type)type, forward, reverse);
            types |= 1U << type;
        }
        if (record.overrun)
            return 0;
    }
    return types;
}

void xy_forward_write(const xy_layout *layout, const xy_forward *message, uint8_t *bytes)
{
    xy_forward copy = *message;
    const unsigned last = message->has_block ? 1U << BLOCK : message->has_chunk ? 1U << CHUNK : 0;
    write_records(layout,
                  1U << TALLY | 1U << HEALTH | 1U << HORIZON | 1U << GAINS |
                      (unsigned)message->has_image_news << IMAGE | last,
                  &copy, NULL, bytes);
}

bool xy_forward_read(const xy_layout *layout, const uint8_t *bytes, xy_forward *message)
{
    memset(message, 0, sizeof *message);
    message->unsettled_slots = XY_USUAL_UNSETTLED_SLOTS;
    const unsigned types = read_records(layout, bytes, message, NULL);
    message->has_block = types >> BLOCK & 1;
    message->has_chunk = types >> CHUNK & 1;
    message->has_image_news = types >> IMAGE & 1;
    if (!(types >> GAINS & 1))
        message->gain_news = fixed_gains;
    return types >> TALLY & 1;
}

void xy_reverse_write(const xy_layout *layout, const xy_reverse *message, uint8_t *bytes)
{
    xy_reverse copy = *message;
    write_records(layout,
                  1U << REQUEST | 1U << GAINS | (unsigned)message->has_report << REPORT |
                      (unsigned)message->has_noise << NOISE | (unsigned)message->has_image << IMAGE,
                  NULL, &copy, bytes);
}

bool xy_reverse_read(const xy_layout *layout, const uint8_t *bytes, xy_reverse *message)
{
    memset(message, 0, sizeof *message);
    const unsigned types = read_records(layout, bytes, NULL, message);
    message->has_report = types >> REPORT & 1;
    message->has_noise = types >> NOISE & 1;
    message->has_image = types >> IMAGE & 1;
    if (!(types >> GAINS & 1))
        message->gain_news = fixed_gains;
    return types >> REQUEST & 1;
}
