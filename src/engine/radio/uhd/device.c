/* Opening the device, and the small services that its set-up shares. */
#include "engine/radio/uhd/device.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "run/config/description.h"

const char *xy_tidy_uhd_text(char *text)
{
    size_t length = 0;
    for (const char *at = text; *at; at++) {
        const bool space = *at == '\n' || *at == '\t' || *at == ' ';
        if (!space || (length && text[length - 1] != ' '))
            text[length++] = (char)(space ? ' ' : *at);
    }
    while (length && strchr(" .", text[length - 1]))
        length--;
    text[length] = '\0';
    for (char *after;
         (after = strstr(text, "Error: ")) && !memchr(text, ' ', (size_t)(after - text));)
        text = after + strlen("Error: ");
    return text;
}

bool xy_usrp_did(xy_usrp *radio, uhd_error result, const char *key, xy_error *error)
{
    if (result == UHD_ERROR_NONE)
        return true;
    char text[600] = "";
    uhd_usrp_last_error(radio->usrp, text, sizeof text - 1);
    if (key)
        return xy_usrp_refuse(radio, key, error, "%s. `uhd_usrp_probe` lists what the radio has.",
                              xy_tidy_uhd_text(text));
    return xy_fail(error, "%s radio: %s. Check its cable and power, then start again.",
                   xy_end_title(radio->end), xy_tidy_uhd_text(text));
}

void xy_usrp_fact(xy_usrp *radio, const char *key, const char *format, ...)
{
    char value[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    value[strcspn(value, "\n")] = '\0';
    xy_append(radio->radio_info, sizeof radio->radio_info, "%s=%s\n", key, value);
}

void xy_usrp_warn(xy_usrp *radio, const char *format, ...)
{
    char text[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    xy_append(radio->warnings, sizeof radio->warnings, "%s radio: %s\n", xy_end_title(radio->end),
              text);
}

void xy_usrp_list(xy_usrp *radio, xy_list_getter *get, size_t index, char *text, size_t size)
{
    uhd_string_vector_handle names;
    size_t count = 0;
    *text = '\0';
    if (uhd_string_vector_make(&names))
        return;
    if (!get(radio->usrp, index, &names))
        uhd_string_vector_size(names, &count);
    for (size_t i = 0; i < count; i++) {
        char name[64] = "";
        uhd_string_vector_at(names, i, name, sizeof name - 1);
        xy_append(text, size, "%s%s", i ? ", " : "", name);
    }
    uhd_string_vector_free(&names);
}

bool xy_usrp_sense(xy_usrp *radio, xy_sensor_getter *get, const char *name, size_t index,
                   bool *value, xy_error *error)
{
    uhd_sensor_value_handle reading;
    if (uhd_sensor_value_make(&reading))
        return xy_fail(error, "out of memory");
    /* A failed read leaves the handle dangling, so it must not be freed. */
    if (!xy_usrp_did(radio, get(radio->usrp, name, index, &reading), NULL, error))
        return false;
    *value = false;
    uhd_sensor_value_to_bool(reading, value);
    uhd_sensor_value_free(&reading);
    return true;
}

bool xy_usrp_await(xy_usrp *radio, xy_sensor_getter *get, const char *name, size_t index,
                   double wait_s, bool *value, xy_error *error)
{
    const double deadline_s = xy_wall_s() + wait_s;
    while (xy_usrp_sense(radio, get, name, index, value, error)) {
        if (*value || xy_wall_s() > deadline_s)
            return true;
        xy_sleep(0.05);
    }
    return false;
}

static bool identify(xy_usrp *radio, xy_error *error)
{
    if (!xy_usrp_did(radio, uhd_usrp_get_num_mboards(radio->usrp, &radio->boards), NULL, error))
        return false;
    if (radio->boards > XY_MOST_BOARDS)
        return xy_usrp_refuse(radio, "args", error, "name at most %d motherboards.",
                              XY_MOST_BOARDS);
    char name[128] = "", version[128] = "";
    uhd_usrp_get_mboard_name(radio->usrp, 0, name, sizeof name - 1);
    uhd_get_version_string(version, sizeof version - 1);
    xy_usrp_fact(radio, "model", "%s", name);
    xy_usrp_fact(radio, "motherboards", "%zu", radio->boards);
    xy_usrp_fact(radio, "version.uhd", "%s", version);
    xy_usrp_fact(radio, "version.xylink", "%s", XY_VERSION);
    radio->port.emulated = strstr(radio->own->args, "type=virt") || strcasestr(name, "virt");
    radio->is_b2xx = xy_is_b2xx(name);
    static const char *const rfnoc_names[] = {"x3", "x4", "n3", "e3", "ni-29", "generic"};
    for (size_t i = 0; i < XY_COUNT(rfnoc_names); i++)
        radio->is_rfnoc |= strcasestr(name, rfnoc_names[i]) != NULL;
    char sensors[1024];
    xy_usrp_list(radio, uhd_usrp_get_mboard_sensor_names, 0, sensors, sizeof sensors);
    radio->port.can_wait = strstr(sensors, XY_SIMULATED_TIME);
    /* TX sends this over the air, so a virtual radio's paths would change a repeatable run. */
    if (!radio->port.emulated)
        xy_usrp_fact(radio, "args", "%s", radio->own->args);
    radio->identity_length = strlen(radio->radio_info);
    return true;
}

static void close_usrp(void *self)
{
    xy_usrp *radio = self;
    xy_usrp_free_streams(radio);
    if (radio->usrp)
        uhd_usrp_free(&radio->usrp);
    free(radio);
}

static void take_config(xy_usrp *radio, const xy_config *config)
{
    xy_config_copy(config, &radio->config);
    radio->own = &radio->config.ends[radio->end];
    radio->chains = xy_chains_at(&config->link, radio->end);
    for (size_t chain = 0; chain < radio->chains; chain++)
        radio->channels[chain] =
            radio->own->channels.count ? (size_t)radio->own->channels.at[chain] : chain;
}

static bool configure(void *self, const xy_config *config, xy_error *error)
{
    xy_usrp *radio = self;
    if (radio->streaming && !radio->port.can_wait && !xy_usrp_drain(radio, error))
        return false;
    xy_usrp_free_streams(radio);
    take_config(radio, config);
    radio->radio_info[radio->identity_length] = *radio->warnings = '\0';
    return xy_usrp_check_args(radio, error) && xy_usrp_set_clocks(radio, error) &&
           xy_usrp_set_chains(radio, error) && xy_usrp_make_streams(radio, error) &&
           xy_usrp_finish_chains(radio, error);
}

const xy_port *xy_usrp_open(const xy_config *config, xy_end end, xy_error *error)
{
    xy_usrp *radio = xy_new(sizeof *radio, error);
    if (!radio)
        return NULL;
    radio->end = end;
    take_config(radio, config);
    xy_mutex_init(&radio->usrp_lock);
    radio->port = (xy_port){.radio = radio,
                            .radio_info = radio->radio_info,
                            .warnings = radio->warnings,
                            .configure = configure,
                            .close = close_usrp};
    xy_threads before;
    xy_list_threads(&before);
    if (xy_usrp_find(radio, error) && identify(radio, error) && configure(radio, config, error)) {
        xy_usrp_set_priorities(radio, &before);
        return &radio->port;
    }
    close_usrp(radio);
    return NULL;
}
