#include "../support.h"
#include "lib/base/text.h"
#include "modem/link/signature.h"
#include "run/config/link_params.h"
#include "run/remote/handshake.h"

#define SECRET "a secret that is long enough"

static xy_config config, run;
static xy_error error;

static xy_handshake *end_with(const char *secret)
{
    const scratch_file file = write_scratch(secret, strlen(secret));
    xy_config_start(&config);
    xy_format(config.link.key_file, sizeof config.link.key_file, "%s", file.path);
    xy_handshake *end = xy_handshake_create(&config, &error);
    unlink(file.path);
    assert_non_null(end);
    return end;
}

static xy_verdict_of_tx hear_beacon(xy_handshake *rx, xy_handshake *tx)
{
    xy_verdict_of_tx verdict;
    assert_true(xy_take_beacon(rx, xy_sign_beacon(tx, 3), &verdict));
    return verdict;
}

static void assert_ignored(xy_handshake *tx, const xy_signed_command *command)
{
    const xy_handshake before = *tx;
    assert_false(xy_take_command(tx, command));
    assert_memory_equal(tx, &before, sizeof before);
}

TEST(a_command_works_once_and_gives_both_ends_a_new_key)
{
    xy_handshake *tx = end_with(SECRET), *rx = end_with(SECRET "\r\n"),
                 *restarted = end_with(SECRET);
    uint8_t last_key[XY_KEY_BYTES] = {0};
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(hear_beacon(rx, tx), XY_NO_VERDICT);
        const xy_signed_command recorded = rx->command;
        assert_true(xy_take_command(tx, &recorded));
        xy_give_verdict(tx, XY_ACCEPTED, NULL);
        assert_int_equal(hear_beacon(rx, tx), XY_ACCEPTED);
        assert_memory_equal(tx->run_key, rx->run_key, XY_KEY_BYTES);
        assert_memory_not_equal(tx->run_key, last_key, XY_KEY_BYTES);
        memcpy(last_key, tx->run_key, XY_KEY_BYTES);
        assert_ignored(tx, &recorded);
        assert_ignored(restarted, &recorded);
        xy_give_verdict(tx, XY_NO_VERDICT, NULL);
    }
    xy_handshake_destroy(tx);
    xy_handshake_destroy(rx);
    xy_handshake_destroy(restarted);
}

TEST(another_key_a_changed_bit_or_an_old_challenge_changes_nothing)
{
    xy_handshake *tx = end_with(SECRET), *rx = end_with(SECRET), *other = end_with(SECRET "!");
    xy_verdict_of_tx verdict;
    assert_false(xy_take_beacon(other, xy_sign_beacon(tx, 0), &verdict));
    /* The challenge is public, so anyone can answer it under a key of their own. */
    memcpy(other->beacon.challenge, tx->beacon.challenge, XY_NONCE_BYTES);
    const xy_beacon forged = *xy_sign_beacon(other, 0);
    assert_true(xy_take_beacon(other, &forged, &verdict));
    assert_ignored(tx, &other->command);
    hear_beacon(rx, tx);
    for (size_t i = 0; i < sizeof rx->command; i++) {
        xy_signed_command changed = rx->command;
        ((uint8_t *)&changed)[i] ^= 1;
        assert_ignored(tx, &changed);
    }
    xy_renew_challenge(tx);
    assert_ignored(tx, &rx->command);
    xy_handshake_destroy(tx);
    xy_handshake_destroy(rx);
    xy_handshake_destroy(other);
}

TEST(a_reply_is_good_for_its_own_slot_run_and_bytes_alone)
{
    static xy_link_params params;
    static const uint8_t keys[2][XY_KEY_BYTES] = {{1}, {2}};
    uint8_t control[XY_MOST_CONTROL_BYTES] = {5};
    xy_config_start(&config);
    config.link.is_remote = true;
    assert_true(xy_config_finish(&config, &error) && xy_link_params_make(&config, &params, &error));
    params.run_key = keys[0];
    xy_sign_reply(&params, 40, control);
    assert_true(xy_is_reply_genuine(&params, 40, control));
    assert_false(xy_is_reply_genuine(&params, 41, control));
    for (size_t i = 0; i < params.layout.air.control_bytes[XY_REVERSE]; i++) {
        control[i] ^= 4;
        assert_false(xy_is_reply_genuine(&params, 40, control));
        control[i] ^= 4;
    }
    params.run_key = keys[1];
    assert_false(xy_is_reply_genuine(&params, 40, control));
}

TEST(no_path_limit_or_device_comes_from_the_air)
{
    static const char *const lines[] = {
        "link.plugins=mine.so\n", "link.codebooks=mine.json\n", "link.key_file=other\n",
        "tx.max_gain=90\n",       "tx.frequencies=1e9\n",       "tx.args=type=virt\n",
        "tx.tun=eth0\n",          "link.attenuation_db=90\n",   "tx.max_output_dbm=0\n",
        "rx.max_input_dbm=50\n",  "tx.lo_offset=5e8\n",         "tx.antenna=RX2\n",
        "run.relink_wait=0\n"};
    xy_config_start(&config);
    assert_true(xy_config_finish(&config, &error));
    for (size_t i = 0; i < XY_COUNT(lines); i++) {
        assert_false(xy_command_apply(&config, lines[i], &run, &error));
        assert_non_null(strstr(error.message, "no such key from the air"));
    }
}

TEST(a_command_carries_the_runs_keys_and_leaves_txs_own)
{
    static xy_config at_rx;
    char text[XY_COMMAND_SIZE];
    xy_config_start(&config);
    xy_config_start(&at_rx);
    assert_true(xy_settings_assign(&config.settings, "link.bits=4", &error) &&
                xy_settings_assign(&config.settings, "link.predict=false", &error) &&
                xy_settings_assign(&config.settings, "link.receiver=joint", &error) &&
                xy_settings_assign(&at_rx.settings, "link.code=ldpc-1/2", &error) &&
                xy_settings_assign(&at_rx.settings, "link.level_dbfs=-20", &error) &&
                xy_config_finish(&config, &error) && xy_config_finish(&at_rx, &error) &&
                xy_command_write(&at_rx, text, &error) &&
                xy_command_apply(&config, text, &run, &error));
    assert_true(run.link.bits == 8 && run.link.code == at_rx.link.code &&
                run.link.level_dbfs == -20 && !run.link.predict);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_command_works_once_and_gives_both_ends_a_new_key),
        cmocka_unit_test(another_key_a_changed_bit_or_an_old_challenge_changes_nothing),
        cmocka_unit_test(a_reply_is_good_for_its_own_slot_run_and_bytes_alone),
        cmocka_unit_test(no_path_limit_or_device_comes_from_the_air),
        cmocka_unit_test(a_command_carries_the_runs_keys_and_leaves_txs_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
