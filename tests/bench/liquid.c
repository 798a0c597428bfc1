#include "liquid.h"

#include <complex.h>
#include <liquid/liquid.h>

#include "lib/base/rng.h"
#include "lib/base/text.h"

enum {
    FFT = 64,
    PREFIX = 16,
    SYMBOL = FFT + PREFIX,
    MOST_SYMBOLS = 600,
    PREAMBLE = 3,
    FRAMES = 16
};
enum { MOST_LEAD = 2048, LONGEST = MOST_LEAD + (PREAMBLE + MOST_SYMBOLS + 1) * SYMBOL };

static const xy_link_params *our_link;
static unsigned char kinds[FFT];
static ofdmframegen generator;
static ofdmframesync receiver;
static modemcf qam;
static size_t symbols, lead, turn, heard, bits, errors;
static uint16_t labels[MOST_SYMBOLS * FFT];
static xy_cf frame[LONGEST], noisy[FRAMES][LONGEST];

/* NOLINTNEXTLINE(readability-non-const-parameter): liquid-dsp sets the signature. */
static int count_symbol(xy_cf *tones, unsigned char *kind, unsigned count, void *unused)
{
    (void)unused;
    for (size_t i = 0; heard < symbols && i < count; i++) {
        unsigned label;
        if (kind[i] != OFDMFRAME_SCTYPE_DATA)
            continue;
        modemcf_demodulate(qam, tones[i], &label);
        bits += 4;
        errors += count_bit_errors(label, labels[heard * FFT + i] & 15U);
    }
    heard++;
    return 0;
}

/* Of one frame, in millions of the link's samples. */
static double share_of_link(void)
{
    return (double)((PREAMBLE + symbols) * SYMBOL) / 1e6 / (double)our_link->link->nt;
}

static double send(void *unused)
{
    (void)unused;
    xy_cf *at = frame + lead;
    xy_random_labels(1, labels, symbols * FFT);
    ofdmframegen_reset(generator);
    ofdmframegen_write_S0a(generator, at);
    ofdmframegen_write_S0b(generator, at += SYMBOL);
    ofdmframegen_write_S1(generator, at += SYMBOL);
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        xy_cf tones[FFT];
        for (size_t i = 0; i < FFT; i++)
            if (kinds[i] == OFDMFRAME_SCTYPE_DATA)
                modemcf_modulate(qam, labels[symbol * FFT + i] & 15U, &tones[i]);
        ofdmframegen_writesymbol(generator, tones, at += SYMBOL);
    }
    return share_of_link();
}

static size_t heard_samples(void)
{
    return lead + (PREAMBLE + symbols + 1) * SYMBOL;
}

static double receive(void *unused)
{
    (void)unused;
    heard = 0;
    ofdmframesync_reset(receiver);
    ofdmframesync_execute(receiver, noisy[turn++ % FRAMES], (unsigned)heard_samples());
    return share_of_link();
}

void liquid_rows(const char *row, xy_end end, bench_side ours, size_t block_samples)
{
    const xy_layout *layout = &our_link->layout;
    const xy_link_config *config = our_link->link;
    char name[32];
    size_t data_tones = 0;
    for (size_t i = 0; i < FFT; i++)
        data_tones += kinds[i] == OFDMFRAME_SCTYPE_DATA;
    const size_t sent_bits = layout->payload_symbols * layout->data_tones * config->bits;
    if (!bench_wants(row))
        return;
    bench_row(row, "link MS/s", ours,
              end == XY_TX ? (bench_side){"liquid-dsp ofdmframegen", send, NULL}
                           : (bench_side){"liquid-dsp ofdmframesync", receive, NULL},
              (bench_side){0});
    xy_format(name, sizeof name, "%s-payload", row);
    bench_restate(name, "payload Mbit/s", (double)sent_bits / (double)block_samples,
                  (double)(4 * symbols * data_tones) / 1e6 / share_of_link());
}

/* 1 if a frame is missed. */
static double ber_with(float noise)
{
    xy_rng rng = {1};
    bits = errors = turn = 0;
    for (size_t copy = 0; copy < FRAMES; copy++) {
        for (size_t i = 0; i < heard_samples(); i++)
            noisy[copy][i] =
                frame[i] * xy_phasor(MEMORY_CFO_CYCLES * (double)i) + noise * xy_rng_gaussian(&rng);
        receive(NULL);
        if (heard < symbols)
            return 1;
    }
    return (double)errors / (double)bits;
}

void liquid_link_open(const xy_link_params *params)
{
    our_link = params;
    symbols = xy_min(params->layout.payload_symbols, MOST_SYMBOLS);
    lead = xy_min(xy_search_margin(&params->layout), MOST_LEAD);
    ofdmframe_init_default_sctype(FFT, kinds);
    generator = ofdmframegen_create(FFT, PREFIX, 0, kinds);
    receiver = ofdmframesync_create(FFT, PREFIX, 0, kinds, count_symbol, NULL);
    qam = modemcf_create(LIQUID_MODEM_QAM16);
    memset(frame, 0, sizeof frame);
    send(NULL);
    double snr_db = 14;
    while (snr_db < 40 && !bench_is_working_ber(ber_with((float)xy_amplitude_from_db(-snr_db))))
        snr_db += 0.25;
    bench_require(snr_db < 40, "liquid-dsp", "no SNR gives a BER near 1e-3");
}

void liquid_link_close(void)
{
    ofdmframegen_destroy(generator);
    ofdmframesync_destroy(receiver);
    modemcf_destroy(qam);
}
