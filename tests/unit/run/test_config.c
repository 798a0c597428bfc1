#include <sched.h>

#include "../support.h"
#include "emulator/channel/scene.h"
#include "run/config/config.h"

static xy_config config;
static xy_error error;

static bool read_text(const char *text)
{
    static scratch_file file;
    file = write_scratch(text, strlen(text));
    xy_config_start(&config);
    const bool ok =
        xy_settings_read(&config.settings, file.path, &error) && xy_config_finish(&config, &error);
    unlink(file.path);
    return ok;
}

TEST(every_default_is_valid_for_its_key)
{
    static xy_scene scene;
    xy_scene_start(&scene);
    xy_config_start(&config);
    const xy_settings *both[] = {&config.settings, &scene.settings};
    xy_entry entry;
    for (size_t i = 0; i < XY_COUNT(both); i++) {
        for (size_t k = 0; xy_settings_entry(both[i], k, &entry); k++) {
            assert_true(k < XY_MAX_KEYS);
            assert_ok(xy_value_parse(entry.key, entry.key->preset, entry.value, &error), &error);
        }
    }
    assert_ok(xy_config_finish(&config, &error) && xy_scene_finish(&scene, &error), &error);
}

TEST(large_integers_do_not_wrap)
{
    const char *const forms[] = {"5800000000", "5800000000L", "5.8e9", "5800000000.0",
                                 "0x159B4FA00"};
    for (size_t i = 0; i < XY_COUNT(forms); i++) {
        char text[100];
        xy_format(text, sizeof text, "link = { frequency = %s; };", forms[i]);
        assert_ok(read_text(text), &error);
        assert_near(config.link.frequency, 5.8e9, 0);
    }
}

TEST(what_editors_leave_is_read_and_text_stays_text)
{
    assert_ok(
        read_text("\xef\xbb\xbftx = { tx_gain = [1, 2.5]; args = \"a=[5800000000] @ #\\\"\"; };\r\n"
                  "run = { blocks = 1e6; }; /* @ [ */ # no newline"),
        &error);
    assert_near(config.ends[XY_TX].tx_gain.at[1], 2.5, 0);
    assert_string_equal(config.ends[XY_TX].args, "a=[5800000000] @ #\"");
    assert_int_equal(config.run.blocks, 1000000);
    assert_ok(read_text("# old Mac line ends\rlink = { nt = 4; };\r"), &error);
    assert_int_equal(config.link.nt, 4);
}

TEST(each_mistake_is_named_with_its_line)
{
    const char *const cases[][2] = {
        {"\nlink = { nt = 2.7; };", ":2: link.nt = 2.7: give a whole number"},
        {"link = { rate = 1e999; };", ":1: link.rate = inf"},
        {"link = { rate = .; };", ":1: a stray full stop"},
        {"link = { rate = true; };", "give a number"},
        {"link = { rate = [1e6]; };", "not a list"},
        {"link = { csi = \"both\"; };", "feedback, reciprocity"},
        {"link = { schemes = []; };", "at least one"},
        {"link = { schemes = [\"svd\", \"svd\"]; };", "twice"},
        {"link = { lead = 4; };", "The nearest is link.lead_ms"},
        {"run = { nt = 4; };", "The nearest is link.nt"},
        {"lnk = {};", "lnk: there is no such key"},
        {"scene = { snr_db = 3; };", "--scene"},
        {"\n\n@include \"/\"", ":3: @include"},
        {"link = { nt = 4; }; /* open", "no end"},
        {"tx = { args = \"open; };\n", "no closing quote"},
        {"tx = { rx_gain = [1, 2, 3]; };", "each of the 2 chains"},
        {"tx = { lo_offset = 1e6; };", "among the data tones"},
        {"link = { csi = \"reciprocity\"; };\nrx = { rx_antenna = \"RX2\"; };",
         ":2: rx.rx_antenna"},
    };
    for (size_t i = 0; i < XY_COUNT(cases); i++) {
        assert_false(read_text(cases[i][0]));
        assert_int_equal(error.status, XY_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(a_keys_type_decides_what_commas_mean)
{
    xy_config_start(&config);
    assert_ok(xy_settings_assign(&config.settings, "tx.args=type=b200,serial=1", &error) &&
                  xy_settings_assign(&config.settings, "link.schemes=svd, x-code", &error),
              &error);
    assert_string_equal(config.ends[XY_TX].args, "type=b200,serial=1");
    assert_string_equal(config.link.schemes.at[1], "x-code");
    assert_false(xy_settings_assign(&config.settings, "link.bits=4,8", &error));
    assert_contains(error.message, "takes one value");
    assert_false(xy_settings_assign(&config.settings, "link.rate=10X", &error));
    assert_false(xy_settings_assign(&config.settings, "link.rate", &error));
}

TEST(seconds_replace_the_default_blocks_only)
{
    assert_ok(read_text("run = { seconds = 5; };"), &error);
    assert_int_equal(config.run.blocks, 0);
    assert_ok(read_text("run = { seconds = 5; blocks = 7; };"), &error);
    assert_int_equal(config.run.blocks, 7);
}

TEST(numerals_read_back_exactly)
{
    xy_rng rng = {1};
    for (int i = 0; i < 2000; i++) {
        const double value = (i % 2 ? xy_rng_uniform(&rng) : rint(1000 * xy_rng_uniform(&rng))) *
                             pow(10, i % 30 - 10);
        assert_near(strtod(xy_numeral_of(value).text, NULL), value, 0);
    }
    assert_string_equal(xy_numeral_of(24.576e6).text, "24.576e6");
}

TEST(workers_follow_the_cores_unless_they_are_given)
{
    cpu_set_t cpus;
    sched_getaffinity(0, sizeof cpus, &cpus);
    const int spare = CPU_COUNT(&cpus) - 2;
    assert_ok(read_text(""), &error);
    assert_int_equal(xy_worker_count(&config), spare < 2 ? 2 : spare > 8 ? 8 : spare);
    assert_ok(read_text("run = { workers = 5; };"), &error);
    assert_int_equal(xy_worker_count(&config), 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_default_is_valid_for_its_key),
        cmocka_unit_test(large_integers_do_not_wrap),
        cmocka_unit_test(what_editors_leave_is_read_and_text_stays_text),
        cmocka_unit_test(each_mistake_is_named_with_its_line),
        cmocka_unit_test(a_keys_type_decides_what_commas_mean),
        cmocka_unit_test(seconds_replace_the_default_blocks_only),
        cmocka_unit_test(workers_follow_the_cores_unless_they_are_given),
        cmocka_unit_test(numerals_read_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
