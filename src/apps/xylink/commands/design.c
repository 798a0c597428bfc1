#include <stdlib.h>

#include "apps/cli/log.h"
#include "apps/xylink/commands.h"
#include "apps/xylink/sim/sim_options.h"
#include "lib/base/text.h"
#include "lib/precode/scheme.h"
#include "simulator/design/bounds.h"
#include "simulator/design/design.h"

#define LEAST_RAYLEIGH_BER 1e-12

typedef struct design_job {
    xy_shape shape;
    xy_design_goal goal;
    size_t seed;
    xy_set_source channel;
    xy_population *population;
} design_job;

/* A fixed code as it comes, and as designed. */
typedef struct outcome {
    const xy_scheme *scheme;
    xy_design stock, best;
    char name[XY_NAME_SIZE];
} outcome;

static bool work_out(const design_job *job, outcome *result, xy_error *error)
{
    const xy_scheme *scheme = result->scheme;
    char text[64];
    xy_format(text, sizeof text, "designing %s", scheme->name);
    xy_log_progress("xylink", text);
    for (size_t pair = 0; pair < job->shape.streams / 2; pair++)
        result->stock.codebooks[pair] = scheme->pairs.design(&job->shape, pair, 1);
    xy_designer *designer =
        xy_designer_create(scheme->pairs.kind, xy_bits_per_stream(&job->shape), error);
    const bool ok = designer &&
                    xy_designer_run(designer, job->population, job->goal, &result->best, error) &&
                    xy_design_rate(job->population, job->goal, &result->stock, error);
    xy_designer_destroy(designer);
    xy_log_end_progress();
    xy_format(result->name, sizeof result->name, "%s", scheme->name);
    for (size_t pair = 0; pair < job->shape.streams / 2; pair++) {
        const xy_codebook *code = &result->best.codebooks[pair];
        xy_append(result->name, sizeof result->name, "%c%.4g", pair ? '/' : '@',
                  scheme->pairs.kind == XY_CODEBOOK_X ? code->angle * 180 / XY_PI : code->share);
    }
    if (ok && !job->channel.path && result->best.reached.ber < LEAST_RAYLEIGH_BER)
        return xy_refuse(error,
                         "--snr %g: the BER is under %g there, and set by fades too rare to draw. "
                         "Lower it, or give --ber.",
                         job->goal.snr_db, LEAST_RAYLEIGH_BER);
    return ok &&
           (isfinite(result->best.reached.snr_db) ||
            xy_refuse(
                error,
                "no SNR gives %s a BER of %g on these channels. Use fewer streams, or give --snr.",
                scheme->name, job->goal.ber));
}

static void print_rates(const design_job *job, const outcome *results, size_t count)
{
    printf("# Fixed codes for %zu antennas to %zu on %s, with the least ", job->shape.nt,
           job->shape.nr, job->channel.path ? "measured channels" : "Rayleigh fading");
    if (isnan(job->goal.snr_db))
        printf("SNR for a BER of %g.\n", job->goal.ber);
    else
        printf("BER at %g dB.\n", job->goal.snr_db);
    printf("# Angles are in degrees, and the outer pair comes first.\n#\n#   %-32s %7s %9s\n",
           "scheme", "SNR/dB", "BER");
    for (const outcome *at = results; at < results + count; at++) {
        printf("#   %-32s %7.2f %9.2e\n", at->name, at->best.reached.snr_db, at->best.reached.ber);
        printf("#   %-32s %7.2f %9.2e\n", at->scheme->name, at->stock.reached.snr_db,
               at->stock.reached.ber);
    }
}

static void print_bounds(const design_job *job, const outcome *x)
{
    const xy_shape *shape = &job->shape;
    printf("#\n# Diversity order on Rayleigh fading: %zu, against %zu without pairing.\n",
           xy_diversity_order(shape, shape->streams / 2),
           xy_diversity_order(shape, shape->streams));
    if (!x) {
        puts("# X needs an even number of bits on each stream, so it and its bounds are left out.");
        return;
    }
    const double snr_db = x->best.reached.snr_db;
    printf("# The paper's bounds on a real pair's symbol error rate, at %.2f dB:\n", snr_db);
    if (shape->nt == 2 && !job->channel.path)
        printf("#   (38) %.2e for %s, and %.2e for x-code; it is tight only at high SNR\n",
               xy_bound_38(x->best.codebooks, snr_db, false), x->name,
               xy_bound_38(x->stock.codebooks, snr_db, false));
    else
        puts("#   (38) holds only for 2x2 Rayleigh fading");
    for (size_t pair = 0; pair < shape->streams / 2; pair++)
        printf("#   (43) %.2e for x-precoder, on pair %zu\n",
               xy_bound_43(job->population, pair, xy_bits_per_stream(shape), snr_db), pair + 1);
}

static bool read_job(const xy_options *options, design_job *job, xy_error *error)
{
    xy_names unused;
    if (XY_GIVEN(options, design_job, goal.snr_db) && XY_GIVEN(options, design_job, goal.ber))
        return xy_refuse(error, "give only one of --snr and --ber.");
    if (!xy_options_shape(options, &job->shape, &unused, &(xy_coding){0}, error) ||
        !xy_options_read(options, job, error) ||
        !xy_finish_set_source(&job->channel, XY_GIVEN(options, design_job, channel.scale), error) ||
        !xy_scheme_check("y-code", &job->shape, error))
        return false;
    xy_options_warn_of_unused_keys(options);
    xy_channel_set set = {0};
    xy_draws draws = {.nr = job->shape.nr, .nt = job->shape.nt};
    if (!job->channel.path || xy_draws_read_set(&draws, &job->channel, &set, error))
        job->population = xy_population_create(&draws, job->shape.streams, job->seed, error);
    xy_log_warnings(job->channel.path, job->population ? set.warnings : "");
    xy_channel_set_free(&set);
    return job->population != NULL;
}

static bool design(const xy_options *options, xy_error *error)
{
    design_job job = {.goal.snr_db = NAN};
    if (!read_job(options, &job, error))
        return false;
    outcome results[] = {{.scheme = &xy_scheme_x_code}, {.scheme = &xy_scheme_y_code}};
    const size_t first = xy_bits_per_stream(&job.shape) % 2;
    const bool ok =
        (first || work_out(&job, &results[0], error)) && work_out(&job, &results[1], error);
    if (ok) {
        print_rates(&job, results + first, 2 - first);
        print_bounds(&job, first ? NULL : results);
        printf("link = {\n    nt = %zu;\n    nr = %zu;\n    streams = %zu;\n    bits = %zu;\n    "
               "schemes = [",
               job.shape.nt, job.shape.nr, job.shape.streams, job.shape.bits);
        for (size_t i = first; i < XY_COUNT(results); i++)
            printf("%s\"%s\"", i > first ? ", " : "", results[i].name);
        puts("];\n};");
    }
    free(job.population);
    return ok;
}

const xy_command xy_command_design = {
    "design",
    "find the best fixed X angles and Y shares, and print them as a config",
    &(const xy_usage){
        "xylink design", "--nt 2 --nr 2 --bits 12 [--snr DB | --ber BER] [--channel FILE]",
        "Find the X-Code's angles and the Y-Code's shares with the least exact BER. The output is "
        "a\n"
        "config for the daemons and for `xylink sim -c`. Its comments give the paper's bounds.",
        .options =
            {
                XY_CONFIG_OPTIONS("take the sizes and bits from a link's config"),
                {"--nt", "N", "transmit antennas", .setting = "link.nt"},
                {"--nr", "N", "receive antennas", .setting = "link.nr"},
                {"--bits", "N", "per channel use, over all streams", .setting = "link.bits"},
                {"--streams", "N", "subchannels in use, an even number [the smaller of nt and nr]",
                 .setting = "link.streams"},
                {"--snr", "DB", "design for this SNR", XY_INTO(design_job, goal.snr_db),
                 XY_AS(REAL, NULL, "An SNR in dB", -10, 80)},
                {"--ber", "BER", "or for the SNR at which the code reaches this",
                 XY_INTO(design_job, goal.ber), XY_AS(REAL, "1e-3", "A bit error rate", 1e-9, 0.2)},
                XY_SET_OPTIONS("design for a measured set, in place of Rayleigh fading",
                               design_job),
                XY_SEED_OPTION("of the channel draws", design_job, seed),
            }},
    design,
};
