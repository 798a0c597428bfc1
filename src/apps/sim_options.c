#include "apps/sim_options.h"

#include <stdlib.h>

#include "apps/log.h"
#include "base/text.h"
#include "precode/codec.h"
#include "precode/theory.h"

#define OPTION(flag, field, kind) XY_OPTION(flag, xy_sim_request, field, kind)

/* The only keys that are read, each after the flag that overrides it. The shape comes first. */
static const char *const flags[][2] = {{"--nt", "link.nt"},
                                       {"--nr", "link.nr"},
                                       {"--streams", "link.streams"},
                                       {"--bits", "link.bits"},
                                       {"--scheme", "link.schemes"},
                                       {"--code", "link.code"},
                                       {"--code-length", "link.code_length"}};
enum { KEYS_OF_SHAPE = 4 };

static const xy_key plain_options[] = {
    {OPTION("--profile", spacing, CHOICE), "rayleigh", "The profile",
     .choices = XY_SPACING_CHOICES},
    {OPTION("--singular-values", singular_values, NUMBERS), "", "A singular value", 0, 1e4},
    {OPTION("--csi-error-db", csi_error_db, REAL), NULL, "The error of TX's channel in dB", -100,
     20, .unit = "dB"},
    {OPTION("--min-errors", plan.min_errors, REAL), "1000", "Errors for each point", 1, 1e15},
    {OPTION("--max-bits", plan.max_bits, REAL), "1e8", "Bits for each point", 1, 1e15},
    {OPTION("--seed", plan.seed, COUNT), "1", "The seed", 0, 9e15},
    {OPTION("--threads", plan.threads, COUNT), "0", "Threads; 0 takes all cores", 0,
     XY_SIM_MOST_THREADS},
};

static const xy_key snr_option = {"--snr",        0,          XY_KEY_REAL, "0:2:30",
                                  "An SNR in dB", .low = -60, .high = 120, .unit = "dB"};
static const xy_key cond_option = {"--cond", 0,          XY_KEY_REAL, "", "A condition number",
                                   .low = 1, .high = 1e6};

static bool expand_range(xy_steps *steps, xy_error *error)
{
    const double first = steps->at[0], step = steps->at[1],
                 count = floor((steps->at[2] - first) / step + 1e-9) + 1;
    if (steps->count != 3 || !(step != 0 && count >= 1 && count <= XY_MOST_STEPS))
        return xy_refuse(error, "give first:step:last, with 1 to %d steps.", XY_MOST_STEPS);
    steps->count = (size_t)count;
    for (size_t i = 0; i < steps->count; i++)
        steps->at[i] = xy_rounded(first + step * (double)i, 1e-9);
    return true;
}

/* A value, a list, or first:step:last. */
static bool parse_steps(const xy_key *key, const char *text, xy_steps *steps, xy_error *error)
{
    static const xy_key any = {.type = XY_KEY_REAL, .help = "A step", .low = -1e6, .high = 1e6};
    const bool range = strchr(text, ':') != NULL;
    for (const char *at = *text ? text : NULL; at; steps->count++) {
        char item[XY_TEXT_SIZE];
        const size_t length = strcspn(at, range ? ":" : ",");
        xy_format(item, sizeof item, "%.*s", (int)length, at);
        if (steps->count == XY_MOST_STEPS)
            return xy_refuse(error, "give at most %d values.", XY_MOST_STEPS);
        if (!xy_value_parse(range && steps->count == 1 ? &any : key, item, &steps->at[steps->count],
                            error))
            return false;
        at = at[length] ? at + length + 1 : NULL;
    }
    return !range || expand_range(steps, error);
}

static bool read_steps(const xy_options *options, const xy_key *key, xy_steps *steps,
                       xy_error *error)
{
    const char *given = xy_option(options, key->name), *text = given ? given : key->preset;
    if (parse_steps(key, text, steps, error))
        return true;
    xy_error_prefix(error, "%s %.200s: ", key->name, text);
    return false;
}

bool xy_options_shape(const xy_options *options, xy_shape *shape, xy_names *schemes,
                      xy_coding *coding, xy_error *error)
{
    xy_config config;
    if (!xy_options_settings(options, false, &config, error))
        return false;
    for (size_t i = 0; i < XY_COUNT(flags); i++) {
        xy_entry entry;
        if (!xy_settings_find(&config.settings, flags[i][1], &entry, error))
            return false;
        xy_key key = *entry.key;
        key.name = flags[i][0];
        if (xy_option(options, key.name) && !xy_option_read(options, &key, entry.value, error))
            return false;
    }
    *shape = xy_shape_of(&config);
    shape->streams = shape->streams ? shape->streams : xy_rank_of(shape);
    if (!xy_option(options, "--scheme"))
        xy_config_default_schemes(&config);
    *schemes = config.link.schemes;
    *coding = (xy_coding){config.link.code, .length = config.link.code_length};
    return xy_is_code_length(coding->length) ||
           xy_refuse(error, "%zu is no length of a codeword. Give " XY_CODE_LENGTHS ".",
                     coding->length);
}

static void warn_if_unused(const xy_options *options, const char *name, size_t keys_read)
{
    char text[256];
    size_t row = 0;
    while (row < keys_read && strcmp(name, flags[row][1]) != 0)
        row++;
    if (row == keys_read) {
        xy_format(text, sizeof text, "-s %s is not used: `%s` reads only", name,
                  options->usage->program);
        for (size_t i = 0; i < keys_read; i++)
            xy_append(text, sizeof text, " %s%s", flags[i][1], i + 1 < keys_read ? "," : ".");
    } else if (xy_option(options, flags[row][0])) {
        xy_format(text, sizeof text, "-s %s is not used, since %s overrides it.", name,
                  flags[row][0]);
    } else {
        return;
    }
    xy_log("xylink", XY_WARNING, text);
}

void xy_options_warn_of_unused_keys(const xy_options *options, bool with_schemes)
{
    xy_config config;
    xy_entry entry;
    xy_error told_already;
    if (!xy_options_settings(options, false, &config, &told_already))
        return;
    /* A file is a whole link's, so its other keys are no mistake. */
    for (size_t i = 0; xy_settings_entry(&config.settings, i, &entry); i++)
        if (config.settings.origins[i].given && !config.settings.origins[i].file &&
            entry.key->type != XY_KEY_PATHS)
            warn_if_unused(options, entry.name, with_schemes ? XY_COUNT(flags) : KEYS_OF_SHAPE);
}

bool xy_options_channel(const xy_options *options, xy_set_source *channel, xy_error *error)
{
    static const xy_set_keys keys = {"--axes", "--nt and --nr", "--scale snapshot"};
    static const xy_key scale_key = {"--scale", .type = XY_KEY_CHOICE,
                                     .choices = "set, snapshot, matrix"};
    const char *scale = xy_option(options, "--scale");
    *channel = (xy_set_source){xy_option(options, "--channel"), xy_option(options, "--axes"),
                               .keys = &keys};
    if (scale && !xy_value_parse(&scale_key, scale, &channel->scale, error)) {
        xy_error_prefix(error, "--scale %s: ", scale);
        return false;
    }
    return channel->path || !(channel->axes || scale) ||
           xy_refuse(error, "%s is for a measured set. Give --channel too.",
                     scale ? "--scale" : "--axes");
}

/* The link's streams; or the fewest with which a link could sweep these schemes, if that is more.
 */
static size_t cond_streams(const xy_sim_request *request)
{
    size_t streams = xy_max(request->shape.streams, 2);
    for (size_t i = 0; i < request->schemes.count; i++)
        streams = xy_max(streams, xy_scheme_shape(request->schemes.at[i], &request->shape).streams);
    return xy_min(streams, xy_rank_of(&request->shape));
}

static bool check_schemes(const xy_sim_request *request, xy_error *error)
{
    for (size_t i = 0; i < request->schemes.count; i++) {
        const char *name = request->schemes.at[i];
        const xy_shape shape = xy_scheme_shape(name, &request->shape);
        if (!xy_scheme_check(name, &shape, error) ||
            !xy_scheme_check_code(name, &shape, request->plan.coding.code, error)) {
            xy_error_prefix(error, "--scheme %s: ", name);
            return false;
        }
    }
    return true;
}

static int largest_first(const void *a, const void *b)
{
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static bool read_case(const xy_options *options, xy_sim_request *request, xy_error *error)
{
    *request = (xy_sim_request){.csi_error_db = -INFINITY, .plot = xy_option(options, "--plot")};
    if (!xy_options_shape(options, &request->shape, &request->schemes, &request->plan.coding,
                          error) ||
        !xy_options_read(options, plain_options, XY_COUNT(plain_options), request, error) ||
        !xy_options_channel(options, &request->channel, error) ||
        !read_steps(options, &snr_option, &request->snr_db, error) ||
        !read_steps(options, &cond_option, &request->conds, error))
        return false;
    if (request->plan.coding.code && !xy_option(options, "--min-errors"))
        request->plan.min_errors = 100;
    xy_numbers *values = &request->singular_values;
    if ((request->conds.count > 0) + (values->count > 0) + (request->channel.path != NULL) > 1)
        return xy_refuse(error, "give only one of --cond, --singular-values and --channel.");
    if (xy_option(options, "--profile") && !request->conds.count)
        return xy_refuse(error, "--profile spaces the singular values of --cond. Give that too.");
    if (values->count && values->count != xy_rank_of(&request->shape))
        return xy_refuse(error, "--singular-values: %zu antennas to %zu have %zu. Give that many.",
                         request->shape.nt, request->shape.nr, xy_rank_of(&request->shape));
    qsort(values->at, values->count, sizeof *values->at, largest_first);
    request->cond_streams = cond_streams(request);
    return check_schemes(request, error);
}

static const char *const listed[] = {"--nt", "--nr", "--bits", "--code"};

static size_t length_of_list(const char *list)
{
    size_t count = 1;
    for (; list && *list; list++)
        count += *list == ',';
    return xy_min(count, XY_MOST_CASES + 1);
}

size_t xy_sim_case_count(const xy_options *options)
{
    size_t count = 1;
    for (size_t i = 0; i < XY_COUNT(listed); i++)
        count *= length_of_list(xy_option(options, listed[i]));
    return count;
}

bool xy_sim_request_read(const xy_options *options, size_t index, xy_sim_request *request,
                         xy_error *error)
{
    xy_options own = *options;
    char items[XY_COUNT(listed)][XY_NAME_SIZE];
    size_t stride = xy_sim_case_count(options);
    if (stride > XY_MOST_CASES)
        return xy_refuse(error,
                         "--nt, --nr, --bits and --code make over %d combinations. Give fewer.",
                         XY_MOST_CASES);
    for (size_t i = 0; i < XY_COUNT(listed); i++) {
        const char *list = xy_option(options, listed[i]), *rest = list;
        const size_t count = length_of_list(list);
        stride /= count;
        for (size_t at = 0; count > 1 && at <= index / stride % count; at++)
            if (!xy_next_item(&rest, items[i], sizeof *items))
                return xy_refuse(error, "%s %.200s: one of these is empty or too long.", listed[i],
                                 list);
        if (count > 1)
            xy_option_replace(&own, listed[i], items[i]);
    }
    return read_case(&own, request, error);
}
