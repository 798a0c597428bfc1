#include "apps/xylink/sim/sim_options.h"

#include <stdlib.h>

#include "apps/cli/log.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "lib/precode/theory/theory.h"

#define USUAL_BIT_ERRORS 1000
#define USUAL_WORD_ERRORS 100
/* A loss of 0.1 dB must stand out. */
#define USUAL_PAIRED_ERRORS 20000
#define USUAL_ERRORS                                                                               \
    "bits [" XY_TEXT_OF(USUAL_BIT_ERRORS) "], or codewords [" XY_TEXT_OF(USUAL_WORD_ERRORS) "]"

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
static bool parse_steps(const xy_key *key, const char *text, void *value, xy_error *error)
{
    xy_steps *steps = value;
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

#define INTO(field) XY_INTO(xy_sim_request, field)
#define AS_STEPS(...) .parse = parse_steps, .key = {.type = XY_KEY_REAL, __VA_ARGS__}

const xy_usage xy_sim_usage = {
    "xylink sim", "--nt 2 --nr 2 --bits 8 --scheme x-code,y-precoder --snr 10:2:30 [OPTIONS]",
    "Monte Carlo on flat channels, which RX knows perfectly. It prints CSV, a row for each\n"
    "point; Ctrl-C keeps the finished ones. Each use has a new Rayleigh channel, unless told.\n"
    "A scheme's name may set its streams, as arith-mber:1 does, or its angles or shares, as\n"
    "x-code@15.8 and y-code@0.2/0.05 do. Lists of sizes, bits and codes run in every combination.",
    .options = {
        XY_CONFIG_OPTIONS("take the sizes, bits and schemes from a link's config"),
        XY_OWN_SCHEME_OPTIONS,
        {"--nt", "LIST", "transmit antennas", .setting = "link.nt", .makes_cases = true},
        {"--nr", "LIST", "receive antennas", .setting = "link.nr", .makes_cases = true},
        {"--bits", "LIST", "per channel use, over all streams", .setting = "link.bits",
         .makes_cases = true},
        {"--streams", "N", "subchannels in use [the smaller of nt and nr]",
         .setting = "link.streams"},
        {"--scheme", "LIST", "[the paper's five]", .setting = "link.schemes"},
        {"--code", "LIST", XY_CODE_CHOICES, .setting = "link.code", .makes_cases = true},
        {"--code-length", "N", "bits in a codeword: " XY_CODE_LENGTHS,
         .setting = "link.code_length"},
        {"--snr", "STEPS", "in dB: a value, a list, or first:step:last", INTO(snr_db),
         AS_STEPS("0:2:30", "An SNR in dB", -60, 120, .unit = "dB")},
        {"--cond", "STEPS", "fixed channels of these condition numbers, at unit mean power",
         INTO(conds), AS_STEPS(NULL, "A condition number", 1, 1e6)},
        {"--profile", "NAME", "of the values in between: " XY_SPACING_CHOICES, INTO(spacing),
         XY_AS(CHOICE, "rayleigh", "The profile", .choices = XY_SPACING_CHOICES)},
        {"--singular-values", "LIST", "a fixed channel of exactly these", INTO(singular_values),
         XY_AS(NUMBERS, NULL, "A singular value", 0, 1e4)},
        XY_SET_OPTIONS("draw from a measured set", xy_sim_request),
        {"--csi-error-db", "DB",
         "TX knows each entry with this much noise, against a power of 1 [none]",
         INTO(csi_error_db),
         XY_AS(REAL, NULL, "The error of TX's channel in dB", -100, 20, .unit = "dB")},
        {"--word-bits", "STEPS",
         "give the decoders words of these lengths, and find the loss; at a BER of 1e-3 without "
         "--snr",
         INTO(word_bits), AS_STEPS(NULL, "A word's bits", 2, 16)},
        {"--min-errors", "N", "end a point after this many wrong " USUAL_ERRORS,
         INTO(plan.min_errors), XY_AS(REAL, NULL, "Errors for each point", 1, 1e15)},
        {"--max-bits", "N", "or after this many bits", INTO(plan.max_bits),
         XY_AS(REAL, "1e8", "Bits for each point", 1, 1e15)},
        XY_SEED_OPTION("the result is the same at any thread count", xy_sim_request, plan.seed),
        XY_THREADS_OPTION(xy_sim_request, plan.threads),
        {"--plot", "FILE", "draw the curves, as .svg, .png or .pdf", INTO(plot)},
    }};

/* Such as --nt, which overrides link.nt. */
static bool overrides_key(const xy_option *option)
{
    return option->setting && !option->is_common;
}

bool xy_options_shape(const xy_options *options, xy_shape *shape, xy_names *schemes,
                      xy_coding *coding, xy_error *error)
{
    xy_config config;
    if (!xy_options_settings(options, false, &config, error))
        return false;
    bool names_schemes = false;
    for (size_t row = 0; options->usage->options[row].name; row++) {
        const xy_option *option = &options->usage->options[row];
        const char *given = options->given[row];
        xy_entry entry;
        if (!overrides_key(option) || !given)
            continue;
        if (!xy_settings_find(&config.settings, option->setting, &entry, error) ||
            !xy_value_parse(entry.key, given, entry.value, error)) {
            xy_error_prefix(error, "%s %.200s: ", option->name, given);
            return false;
        }
        names_schemes |= entry.value == &config.link.schemes;
    }
    *shape = xy_shape_of(&config.link);
    shape->streams = shape->streams ? shape->streams : xy_rank_of(shape);
    if (!names_schemes)
        xy_config_default_schemes(&config);
    *schemes = config.link.schemes;
    *coding = (xy_coding){config.link.code, .length = config.link.code_length};
    return xy_is_code_length(coding->length) ||
           xy_refuse(error, "%zu is no length of a codeword. Give " XY_CODE_LENGTHS ".",
                     coding->length);
}

static void warn_if_unused(const xy_options *options, const char *name)
{
    char text[320], keys[200] = "";
    for (size_t row = 0; options->usage->options[row].name; row++) {
        const xy_option *option = &options->usage->options[row];
        if (!overrides_key(option))
            continue;
        xy_append(keys, sizeof keys, "%s%s", *keys ? ", " : "", option->setting);
        if (strcmp(name, option->setting) != 0)
            continue;
        xy_format(text, sizeof text, "-s %s is not used, since %s overrides it.", name,
                  option->name);
        if (options->given[row])
            xy_log("xylink", XY_WARNING, text);
        return;
    }
    xy_format(text, sizeof text, "-s %s is not used: `%s` reads only %s.", name,
              options->usage->program, keys);
    xy_log("xylink", XY_WARNING, text);
}

void xy_options_warn_of_unused_keys(const xy_options *options)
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
            warn_if_unused(options, entry.name);
}

bool xy_finish_set_source(xy_set_source *channel, bool names_scale, xy_error *error)
{
    static const xy_set_keys keys = {"--axes", "--nt and --nr", "--scale snapshot"};
    channel->keys = &keys;
    return channel->path || !(channel->axes || names_scale) ||
           xy_refuse(error, "%s is for a measured set. Give --channel too.",
                     names_scale ? "--scale" : "--axes");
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

static bool finish_word_bits(const xy_options *options, xy_sim_request *request, xy_error *error)
{
    for (size_t i = 0; i < request->word_bits.count; i++)
        if (request->word_bits.at[i] != rint(request->word_bits.at[i]))
            return xy_refuse(error, "--word-bits: %g is no whole number of bits.",
                             request->word_bits.at[i]);
    if (request->plan.coding.code)
        return xy_refuse(error, "--word-bits is for the hard decoders. Give --code none.");
    for (size_t i = 0; i < request->schemes.count; i++)
        if (!xy_scheme_is_fixed_point(request->schemes.at[i]))
            return xy_refuse(error, "--word-bits: %s decides in floating point. Leave it out.",
                             request->schemes.at[i]);
    if (!XY_GIVEN(options, xy_sim_request, snr_db))
        request->snr_db = (xy_steps){1, {NAN}};
    if (!XY_GIVEN(options, xy_sim_request, plan.min_errors))
        request->plan.min_errors = USUAL_PAIRED_ERRORS;
    return true;
}

static int largest_first(const void *a, const void *b)
{
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static bool read_case(const xy_options *options, xy_sim_request *request, xy_error *error)
{
    *request = (xy_sim_request){.csi_error_db = -INFINITY};
    if (!xy_options_shape(options, &request->shape, &request->schemes, &request->plan.coding,
                          error) ||
        !xy_options_read(options, request, error) ||
        !xy_finish_set_source(&request->channel, XY_GIVEN(options, xy_sim_request, channel.scale),
                              error))
        return false;
    if (!XY_GIVEN(options, xy_sim_request, plan.min_errors))
        request->plan.min_errors = request->plan.coding.code ? USUAL_WORD_ERRORS : USUAL_BIT_ERRORS;
    xy_numbers *values = &request->singular_values;
    if ((request->conds.count > 0) + (values->count > 0) + (request->channel.path != NULL) > 1)
        return xy_refuse(error, "give only one of --cond, --singular-values and --channel.");
    if (XY_GIVEN(options, xy_sim_request, spacing) && !request->conds.count)
        return xy_refuse(error, "--profile spaces the singular values of --cond. Give that too.");
    if (values->count && values->count != xy_rank_of(&request->shape))
        return xy_refuse(error, "--singular-values: %zu antennas to %zu have %zu. Give that many.",
                         request->shape.nt, request->shape.nr, xy_rank_of(&request->shape));
    qsort(values->at, values->count, sizeof *values->at, largest_first);
    request->cond_streams = cond_streams(request);
    return check_schemes(request, error) &&
           (!request->word_bits.count || finish_word_bits(options, request, error));
}

/* How many cases this option makes. */
static size_t cases_of(const xy_options *options, size_t row)
{
    size_t count = 1;
    for (const char *at = options->given[row];
         options->usage->options[row].makes_cases && at && *at; at++)
        count += *at == ',';
    return xy_min(count, XY_MOST_CASES + 1);
}

size_t xy_sim_case_count(const xy_options *options)
{
    size_t count = 1;
    for (size_t row = 0; row < XY_MOST_OPTIONS; row++)
        count *= cases_of(options, row);
    return count;
}

bool xy_sim_request_read(const xy_options *options, size_t index, xy_sim_request *request,
                         xy_error *error)
{
    xy_options own = *options;
    char items[XY_MOST_OPTIONS][XY_NAME_SIZE];
    size_t stride = xy_sim_case_count(options);
    if (stride > XY_MOST_CASES)
        return xy_refuse(error,
                         "--nt, --nr, --bits and --code make over %d combinations. Give fewer.",
                         XY_MOST_CASES);
    for (size_t row = 0; row < XY_MOST_OPTIONS; row++) {
        const size_t count = cases_of(options, row);
        if (count == 1)
            continue;
        stride /= count;
        const char *rest = options->given[row];
        for (size_t at = 0; at <= index / stride % count; at++)
            if (!xy_next_item(&rest, items[row], sizeof *items))
                return xy_refuse(error, "%s %.200s: one of these is empty or too long.",
                                 options->usage->options[row].name, options->given[row]);
        own.given[row] = items[row];
    }
    return read_case(&own, request, error);
}
