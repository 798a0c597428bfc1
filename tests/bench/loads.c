/* Each thread's CPU time for a second of air, with a code and a moving channel at the radios' full
 * rates, and the rate that eight cores would hold by a model. UHD's own work is not part of it. */
#include <stdatomic.h>

#include "../memory_air/ends.h"
#include "bench.h"
#include "engine/threads/stage.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"

enum { MOST_STAGES = 8, BLOCKS = 300, TRIES = 5 };
/* The model: a daemon has five cores for its workers, and no core may be busier than this. */
#define WORKERS 5
#define MOST_LOAD 0.8

typedef struct timed_stage {
    xy_stage_plan plan;
    _Atomic uint64_t ns[2]; /* side by side, and in order */
} timed_stage;

static timed_stage stages[MOST_STAGES];
static size_t stage_count;
static bool is_timing;
static xy_port real_port;
static uint64_t first_read_ns, last_read_ns;

static uint64_t thread_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static bool time_step(timed_stage *stage, const xy_step *step, size_t thread, void *item,
                      xy_error *error)
{
    const uint64_t before = thread_ns();
    const bool ok = step->run(stage->plan.context, thread, item, error);
    stage->ns[step->in_order || stage->plan.threads == 1] += thread_ns() - before;
    return ok;
}

#define TIMED_STEP(index)                                                                          \
    static bool step_##index(void *stage, size_t thread, void *item, xy_error *error)              \
    {                                                                                              \
        return time_step(stage, &((timed_stage *)stage)->plan.steps[index], thread, item, error);  \
    }
TIMED_STEP(0)
TIMED_STEP(1)
TIMED_STEP(2)
TIMED_STEP(3)

static bool end_batch(void *context, bool is_last, xy_error *error)
{
    timed_stage *stage = context;
    const uint64_t before = thread_ns();
    const bool ok = stage->plan.end_batch(stage->plan.context, is_last, error);
    stage->ns[1] += thread_ns() - before;
    return ok;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's own names. */
xy_stage *__real_xy_stage_create(const xy_stage_plan *plan, xy_error *error);

xy_stage *__wrap_xy_stage_create(const xy_stage_plan *plan, xy_error *error)
{
    static const xy_step timed[XY_MOST_STEPS] = {
        {.run = step_0}, {.run = step_1}, {.run = step_2}, {.run = step_3}};
    xy_stage_plan own = *plan;
    if (is_timing && plan->threads) {
        bench_require(stage_count < MOST_STAGES, "load", "too many stages");
        stages[stage_count] = (timed_stage){.plan = *plan};
        own.context = &stages[stage_count++];
        for (size_t i = 0; i < XY_MOST_STEPS && plan->steps[i].run; i++)
            own.steps[i].run = timed[i].run;
        own.end_batch = plan->end_batch ? end_batch : NULL;
    }
    return __real_xy_stage_create(&own, error);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* A radio that can wait is read by the sample thread. */
static bool timed_receive(void *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                          xy_error *error)
{
    last_read_ns = thread_ns();
    first_read_ns = first_read_ns ? first_read_ns : last_read_ns;
    return real_port.receive(radio, chains, count, read, error);
}

static void show(const char *row, xy_end end, const char *part, double load)
{
    printf("%s-%s-%s,%.3g,,CPU-s per s of air,,\n", row, end == XY_TX ? "tx" : "rx", part, load);
}

/* Each keeps its best try. Returns the load that limits this end in the model. */
static double show_loads(const char *row, memory_ends *both, xy_end end)
{
    memory_radio *radio = &both->radios[end];
    double sample = INFINITY, loads[MOST_STAGES][2] = {{0}};
    xy_error error;
    real_port = radio->port;
    radio->port.receive = timed_receive;
    is_timing = true;
    for (size_t try = 0; try < TRIES; try++) {
        first_read_ns = stage_count = 0;
        bench_require(memory_ends_run(both, end, &error), row, error.message);
        const double air_ns = 1e9 * (double)radio->now / both->config.link.rate;
        sample = fmin(sample, (double)(last_read_ns - first_read_ns) / air_ns);
        for (size_t i = 0; i < stage_count; i++)
            for (size_t kind = 0; kind < 2; kind++)
                loads[i][kind] =
                    fmin(try ? loads[i][kind] : INFINITY, (double)stages[i].ns[kind] / air_ns);
    }
    is_timing = false;
    show(row, end, "sample", sample);
    double limit = sample;
    for (size_t i = 0; i < stage_count; i++) {
        const xy_stage_plan *plan = &stages[i].plan;
        char name[32];
        xy_format(name, sizeof name, plan->threads > 1 ? "%s-in-order" : "%s",
                  plan->name + strlen("xy-"));
        show(row, end, name, loads[i][1]);
        if (plan->threads > 1)
            show(row, end, plan->name + strlen("xy-"), loads[i][0] + loads[i][1]);
        /* In real time the loss budget takes fewer blocks, and holds nothing up. */
        if (strcmp(plan->name, "xy-budget") != 0)
            limit = fmax(limit, fmax(loads[i][1], (loads[i][0] + loads[i][1]) / WORKERS));
    }
    return limit;
}

void bench_loads(void)
{
    for (size_t size = 2; size <= 4; size *= 2) {
        char row[16];
        xy_error error;
        xy_format(row, sizeof row, "load%zu", size);
        if (!bench_wants(row))
            continue;
        memory_ends *both = xy_new(sizeof *both, &error);
        bench_require(both, row, error.message);
        xy_config_start(&both->config);
        both->config.run.blocks = BLOCKS;
        both->config.run.workers = 2;
        both->config.link.rate = 200e6 / (double)size;
        both->config.link.code = XY_CODE_3_4;
        both->doppler_hz = 8;
        bench_require(memory_configure(size, &both->config, &both->params, &error) &&
                          memory_ends_link(both, 0, &error),
                      row, error.message);
        const double at_tx = show_loads(row, both, XY_TX),
                     limit = fmax(at_tx, show_loads(row, both, XY_RX));
        /* The last status lacks the blocks that were not yet final. */
        bench_require(both->rx.counts.scored > BLOCKS * 3 / 4 && !both->rx.counts.lost, row,
                      "blocks are missing");
        printf("%s-eight-cores,%.3g,,link MS/s by the model,,\n", row,
               both->config.link.rate / 1e6 * MOST_LOAD / limit);
        memory_ends_free(both);
    }
}
