#include "liquid.h"

#include <complex.h>
#include <liquid/liquid.h>

#include "base/rng.h"

enum { FFT = 64, PREFIX = 16, SYMBOL = FFT + PREFIX, MOST_SYMBOLS = 600, PREAMBLE = 3, LEAD = 4 };

static unsigned char kinds[FFT];
static ofdmframegen generator;
static ofdmframesync receiver;
static modemcf qam;
static size_t symbols, heard, errors;
static uint16_t labels[MOST_SYMBOLS * FFT];
static xy_cf frame[(LEAD + PREAMBLE + MOST_SYMBOLS + 1) * SYMBOL];

/* NOLINTNEXTLINE(readability-non-const-parameter): liquid-dsp sets the signature. */
static int count_symbol(xy_cf *tones, unsigned char *kind, unsigned count, void *unused)
{
    (void)unused;
    for (size_t i = 0; heard < symbols && i < count; i++) {
        unsigned label;
        if (kind[i] != OFDMFRAME_SCTYPE_DATA)
            continue;
        modemcf_demodulate(qam, tones[i], &label);
        errors += count_bit_errors(label, labels[heard * FFT + i] & 15U);
    }
    heard++;
    return 0;
}

void liquid_link_open(size_t payload_symbols)
{
    symbols = xy_min(payload_symbols, MOST_SYMBOLS);
    ofdmframe_init_default_sctype(FFT, kinds);
    generator = ofdmframegen_create(FFT, PREFIX, 0, kinds);
    receiver = ofdmframesync_create(FFT, PREFIX, 0, kinds, count_symbol, NULL);
    qam = modemcf_create(LIQUID_MODEM_QAM16);
}

void liquid_link_close(void)
{
    ofdmframegen_destroy(generator);
    ofdmframesync_destroy(receiver);
    modemcf_destroy(qam);
}

double liquid_link_send(void *unused)
{
    (void)unused;
    xy_cf *at = frame + (size_t)LEAD * SYMBOL;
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
    return (double)((PREAMBLE + symbols) * SYMBOL) / 1e6;
}

double liquid_link_receive(void *unused)
{
    (void)unused;
    const size_t count = (LEAD + PREAMBLE + symbols + 1) * SYMBOL;
    heard = errors = 0;
    ofdmframesync_reset(receiver);
    ofdmframesync_execute(receiver, frame, (unsigned)count);
    return (double)count / 1e6;
}

size_t liquid_link_errors(void)
{
    return heard < symbols ? 4 * symbols * FFT : errors;
}
