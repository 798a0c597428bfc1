#include "../support.h"
#include "modem/fec/viterbi.h"
#include "modem/phy/head/head_tx.h"
#include "modem/phy/payload/payload_rx.h"
#include "modem/phy/payload/payload_tx.h"

enum { CONTROL_BYTES = 120, LONGEST = 40000, START = 1200 };

static xy_error error;
static xy_layout layout;
static xy_cf sent[4][LONGEST], received[4][LONGEST];
static const xy_view out = {{sent[0], sent[1], sent[2], sent[3]}, 0};
static const xy_view in = {{received[0], received[1], received[2], received[3]}, 0};

static void lay_out(size_t nt, size_t nr)
{
    xy_layout_make(&(xy_air_params){nt,
                                    nr,
                                    nr,
                                    64,
                                    16,
                                    8,
                                    16,
                                    300,
                                    600,
                                    10000,
                                    {CONTROL_BYTES, CONTROL_BYTES},
                                    0.2F,
                                    .version = 2},
                   &layout);
}

/* A flat channel, an offset of the carrier, DC and noise, sample by sample. */
static void pass(const xy_cf *h, size_t length, double cfo_cycles, double snr_db, xy_rng *rng)
{
    const float noise = layout.air.amplitude * (float)sqrt(xy_from_db(-snr_db) * 8 / 7);
    for (size_t r = 0; r < layout.air.nr; r++) {
        for (size_t i = 0; i < START + length + 100; i++) {
            xy_cf sum = 0;
            for (size_t t = 0; i >= START && i < START + length && t < layout.air.nt; t++)
                sum += xy_mul(h[r * layout.air.nt + t], sent[t][i - START]);
            received[r][i] = xy_mul(sum, xy_phasor(cfo_cycles * (double)i)) +
                             noise * xy_rng_gaussian(rng) + 0.05F;
        }
    }
}

typedef struct head {
    xy_noise_floor floor;
    xy_arrival arrival;
    xy_sounding sounding;
    uint8_t control[CONTROL_BYTES];
} head;

static bool read_head(xy_head_rx *head_rx, head *got)
{
    got->floor = (xy_noise_floor){.chains = layout.air.nr};
    xy_head_rx_idle(head_rx, &in, 0, START, &got->floor);
    if (!xy_head_rx_find(head_rx, &in, got->floor.dc, START - 400, 800, &got->arrival))
        return false;
    got->sounding = xy_head_rx_sound(head_rx, &in, &got->floor, &got->arrival);
    return xy_head_rx_control(head_rx, &in, &got->arrival, got->control);
}

static void assert_heads_survive(size_t nt, size_t nr, const xy_cf *h, double snr_db)
{
    lay_out(nt, nr);
    xy_head_tx *head_tx = xy_head_tx_create(&layout, XY_FORWARD, &error);
    xy_head_rx *head_rx = xy_head_rx_create(&layout, XY_FORWARD, &error);
    assert_ok(head_tx && head_rx, &error);
    xy_rng rng = {nt};
    const uint32_t bursts = thorough() ? 1000 : 25;
    uint32_t lost = 0;
    double cfo_variance = 0;
    for (uint32_t slot = 0; slot < bursts; slot++) {
        uint8_t control[CONTROL_BYTES];
        for (size_t i = 0; i < CONTROL_BYTES; i++)
            control[i] = (uint8_t)xy_rng_next(&rng);
        const double cfo_cycles = 0.06 * (xy_rng_uniform(&rng) - 0.5);
        xy_head_tx_execute(head_tx, slot, control, &out);
        pass(h, layout.bursts[XY_FORWARD].head_end, cfo_cycles, snr_db, &rng);
        head got;
        if (!read_head(head_rx, &got)) {
            lost++;
            continue;
        }
        assert_int_equal(got.arrival.start, START);
        assert_int_equal(got.arrival.header.slot, slot);
        cfo_variance += pow(got.arrival.tuning.cfo_cycles - cfo_cycles, 2) / bursts;
        assert_memory_equal(got.control, control, CONTROL_BYTES);
    }
    assert_between((double)lost / bursts, 0, 0.01);
    /* The Cramer-Rao bound for a frequency, from the sounding's tones over its length. */
    const double symbols = 8 * (double)nt, energy = xy_from_db(snr_db) * 56 * symbols * (double)nr;
    const double bound = 6 / (energy * pow(2 * XY_PI * 80 * symbols, 2));
    assert_between(sqrt(cfo_variance / bound), 0.6, 1.5);
    xy_head_tx_destroy(head_tx);
    xy_head_rx_destroy(head_rx);
}

TEST(heads_survive_8_db_whatever_the_antennas_do)
{
    assert_heads_survive(1, 1, (xy_cf[]){I}, 8);
    /* The two antennas cancel, if they send the same. */
    assert_heads_survive(2, 2, (xy_cf[]){1, -1, -1, 1}, 8);
    /* One is dead. */
    assert_heads_survive(2, 2, (xy_cf[]){0, 1.41F, 0, 1.41F}, 8);
    assert_heads_survive(3, 2, (xy_cf[]){1.2F, 0, 1.2F, 1.2F * I, 0, -1.2F}, 8);
}

TEST(the_convolutional_code_inverts_and_viterbi_corrects_errors)
{
    enum { BYTES = 40, BITS = 8 * BYTES };
    static uint8_t plain[BYTES], coded[2 * BYTES], soft[2 * BITS], got[BYTES],
        choices[BITS * XY_VITERBI_STATES];
    xy_rng rng = {9};
    for (size_t i = 0; i + 1 < BYTES; i++)
        plain[i] = (uint8_t)xy_rng_next(&rng);
    xy_convolutional_encode(plain, BYTES, coded);
    xy_convolutional_invert(coded, BYTES, got);
    assert_memory_equal(got, plain, BYTES);
    /* The free distance is 10, so four wrong bits close together are corrected. */
    for (size_t i = 0; i < XY_COUNT(soft); i++)
        soft[i] = (coded[i / 8] >> (7 - i % 8) & 1) != (i % 150 < 4) ? 200 : 56;
    xy_viterbi_decode(soft, BYTES, choices, got);
    assert_memory_equal(got, plain, BYTES);
}

TEST(noise_is_never_taken_for_a_burst)
{
    lay_out(2, 2);
    xy_head_rx *head_rx = xy_head_rx_create(&layout, XY_FORWARD, &error);
    assert_ok(head_rx, &error);
    xy_rng rng = {5};
    head got;
    for (int i = 0; i < 50; i++) {
        pass((xy_cf[4]){0}, 2000, 0, 0, &rng);
        assert_false(read_head(head_rx, &got));
    }
    xy_head_rx_destroy(head_rx);
}

TEST(smoothing_keeps_the_window_and_drops_noise_in_proportion)
{
    lay_out(1, 1);
    static xy_slepian slepian;
    assert_ok(xy_slepian_make(&slepian, &layout, &error), &error);
    xy_rng rng = {2};
    double noise_left = 0;
    for (int trial = 0; trial < 400; trial++) {
        float raw[128] = {0}, smooth[128] = {0};
        xy_cf coefficients[XY_MOST_VECTORS];
        const double delay = 5 - 3.5 + 11 * xy_rng_uniform(&rng);
        for (size_t lane = 0; lane < 56; lane++)
            xy_lane_set(raw, 64, 0, lane,
                        trial % 2 ? xy_rng_gaussian(&rng)
                                  : xy_phasor(-delay * xy_tone_of_lane(&layout.grid, lane) / 64));
        xy_slepian_fit(&slepian, raw, 1, (xy_window){0, 1}, coefficients);
        xy_slepian_expand(&slepian, coefficients, 1, (xy_window){0, 1}, smooth);
        double kept = 0, misfit = 0;
        for (size_t i = 0; i < 128; i++) {
            kept += smooth[i] * smooth[i] / 56;
            misfit += pow(smooth[i] - raw[i], 2) / 56;
        }
        noise_left += trial % 2 ? kept / 200 : 0;
        assert_between(trial % 2 ? 0 : misfit, 0, 1e-4);
    }
    assert_near(noise_left, 15.0 / 56, 0.015);
}

/* Plain 16-QAM on two equal subchannels, of which `share` is sent. Returns the BER. */
static double send_block(double snr_db, double share, xy_payload_quality *quality)
{
    lay_out(2, 2);
    xy_head_tx *head_tx = xy_head_tx_create(&layout, XY_FORWARD, &error);
    xy_head_rx *head_rx = xy_head_rx_create(&layout, XY_FORWARD, &error);
    xy_payload_tx *writer = xy_payload_tx_create(&layout, 2, 2, &error);
    xy_payload_rx *reader = xy_payload_rx_create(&layout, 2, 2, &error);
    xy_codec *codec = xy_codec_create("svd", &(xy_shape){2, 2, 2, 8}, 64, &error);
    assert_ok(head_tx && head_rx && writer && reader && codec, &error);
    static uint16_t labels[LONGEST], decided[LONGEST];
    xy_random_labels(77, labels, xy_label_count(&layout, 2));
    float identity[4 * 128] = {0};
    for (size_t lane = 0; lane < 64; lane++)
        identity[lane] = identity[(size_t)3 * 128 + lane] = 1;
    xy_head_tx_execute(head_tx, 0, (uint8_t[CONTROL_BYTES]){0}, &out);
    xy_payload_write(writer, codec, identity, labels, &out);
    const size_t length = layout.bursts[XY_FORWARD].end, cut = (size_t)(share * (double)length);
    for (size_t i = cut; i < length; i++)
        sent[0][i] = sent[1][i] = 0;
    pass((xy_cf[]){1, I, I, 1}, length, 0.002, snr_db, &(xy_rng){9});
    head got;
    assert_ok(read_head(head_rx, &got), &error);
    *quality =
        xy_payload_read(reader, codec, &(xy_heard_burst){&in, &got.arrival, .floor = &got.floor},
                        decided, (xy_soft_output){0});
    double errors = 0;
    for (size_t row = 0; row < 2 * layout.payload_symbols; row++)
        for (size_t tone = 0; tone < layout.data_tones; tone++) {
            const size_t at = row * 64 + layout.data_lanes[tone];
            errors += __builtin_popcount((labels[at] ^ decided[at]) & 15);
        }
    xy_head_tx_destroy(head_tx);
    xy_head_rx_destroy(head_rx);
    xy_payload_tx_destroy(writer);
    xy_payload_rx_destroy(reader);
    xy_codec_destroy(codec);
    return errors / (double)(8 * layout.data_tones * layout.payload_symbols);
}

static double qam16_ber(double snr_db)
{
    const double x = sqrt(xy_from_db(snr_db) / 10);
    return (3 * erfc(x) + 2 * erfc(3 * x) - erfc(5 * x)) / 8;
}

TEST(a_block_has_the_textbook_ber_less_what_the_pilots_cost)
{
    xy_payload_quality quality;
    assert_between(send_block(12, 1, &quality), qam16_ber(12), qam16_ber(12 - 0.3));
    assert_between(quality.peak_empty_power / quality.spread, 1, 2.2);
    assert_near(quality.last_power / quality.power, 1, 0.25);
    assert_near(send_block(30, 1, &quality), 0, 0);
    send_block(12, 0.97, &quality);
    assert_near(xy_to_db(quality.power / quality.last_power), xy_to_db(1 + xy_from_db(12)), 1.5);
}

TEST(a_loud_guard_is_forgotten)
{
    lay_out(2, 2);
    xy_head_rx *head_rx = xy_head_rx_create(&layout, XY_FORWARD, &error);
    assert_ok(head_rx, &error);
    xy_rng rng = {3};
    xy_noise_floor floor = {.chains = 2};
    for (size_t guard = 0; guard < (size_t)8 * XY_LOUD_MEMORY; guard++) {
        /* First the chains' own noise steps up, and later another signal reaches them both. */
        for (size_t i = 0; i < START; i++) {
            const xy_cf other = (guard == XY_LOUD_MEMORY ? 0.1F : 0) * xy_rng_gaussian(&rng);
            for (size_t chain = 0; chain < 2; chain++)
                received[chain][i] = other + (guard == 100 ? 0.1F : 0.01F) * xy_rng_gaussian(&rng);
        }
        xy_head_rx_idle(head_rx, &in, 0, START, &floor);
        xy_noise_floor_judge_guard(&floor, 1);
        if (guard == 110)
            assert_false(xy_heard_interference_lately(&floor));
        if (guard == XY_LOUD_MEMORY + 10)
            assert_true(xy_heard_interference_lately(&floor));
    }
    assert_false(xy_heard_interference_lately(&floor));
    xy_head_rx_destroy(head_rx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(heads_survive_8_db_whatever_the_antennas_do),
        cmocka_unit_test(the_convolutional_code_inverts_and_viterbi_corrects_errors),
        cmocka_unit_test(a_loud_guard_is_forgotten),
        cmocka_unit_test(noise_is_never_taken_for_a_burst),
        cmocka_unit_test(smoothing_keeps_the_window_and_drops_noise_in_proportion),
        cmocka_unit_test(a_block_has_the_textbook_ber_less_what_the_pilots_cost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
