/* RX's workers. They decode blocks and count their errors side by side. Only what depends on the
 * blocks before is done in order. */
#include "engine/rx/receiver_state.h"
#include "lib/precode/codec.h"

/* The radio's threads, and UHD's own, go first. That takes no privilege. */
enum { NICENESS = 5 };

enum { JOBS = 32, LEAK_MEMORY = 8 };

static bool decode(void *context, size_t thread, void *job, xy_error *error)
{
    const xy_receiver *rx = context;
    (void)error;
    rx->hooks->block_decoded(rx->hooks->self, xy_decoder_execute(rx->decoders[thread], job));
    return true;
}

/* A burst that one chain missed, or that another signal hit, tells nothing of the room. NaN if no
 * block has shown a leak for a whole round of the schemes. */
static double follow_leak(xy_leak_mean *mean, const xy_decoded_block *block)
{
    const unsigned spoiling = 1U << XY_FLAG_DEAD_CHAIN | XY_SPOILING_FLAGS;
    if (isfinite(block->leak.harmful) && !(block->job->info.flags & spoiling)) {
        mean->leak += (block->leak.harmful - mean->leak) / (mean->holds_for ? LEAK_MEMORY : 1);
        mean->holds_for = XY_LIST_SIZE;
    } else if (mean->holds_for) {
        mean->holds_for--;
    }
    return mean->holds_for ? mean->leak : NAN;
}

static bool is_moving(xy_receiver *rx, const xy_decoded_block *block)
{
    const xy_block_info *info = &block->job->info;
    const double leak = follow_leak(&rx->leak, block);
    /* An open loop has no precoder, and subchannels too alike to tell apart cannot leak. */
    if (xy_codec_has(block->tools->codec, XY_OPEN_LOOP) ||
        (isnan(leak) && xy_codec_has(block->tools->codec, XY_KEEPS_SUBCHANNELS)))
        return false;
    return xy_is_too_fast(&info->room, leak, info->predicted,
                          rx->params->link->receiver == XY_RECEIVER_JOINT);
}

static bool deliver(void *context, size_t thread, void *job, xy_error *error)
{
    xy_receiver *rx = context;
    xy_decoded_block *block = xy_decoder_block(rx->decoders[thread]);
    (void)job, (void)error;
    if (block->lost == XY_SCORED) {
        rx->too_fast = block->moving = is_moving(rx, block);
        xy_packets_read_frames(rx->packets, &block->bits.frames);
    }
    rx->hooks->block_delivered(rx->hooks->self, block);
    return true;
}

bool xy_start_decoders(xy_receiver *rx, xy_error *error)
{
    xy_endpoint *endpoint = &rx->endpoint;
    const size_t threads = xy_worker_count(rx->params->config);
    /* A radio that can wait gains nothing by running far ahead, and would spoil the cache. */
    const size_t jobs = xy_max(2 * threads, endpoint->patience.can_wait ? 0 : JOBS);
    for (size_t i = 0; i < threads; i++)
        if (!(rx->decoders[i] = xy_decoder_create(rx->params, error)))
            return false;
    rx->jobs = xy_stage_create(
        &(xy_stage_plan){"xy-decode", "the decoders", jobs, sizeof(xy_job), threads, .context = rx,
                         .niceness = endpoint->port->can_wait ? 0 : NICENESS,
                         .steps = {{.run = decode}, {deliver, .in_order = true}}},
        error);
    /* A job exchanges its samples for the buffer's, so it has as much room. */
    for (size_t i = 0; rx->jobs && i < jobs; i++)
        xy_job_make(xy_stage_item_at(rx->jobs, i), &endpoint->arena, &rx->params->layout,
                    endpoint->buffer.capacity);
    return rx->jobs && xy_arena_check(&endpoint->arena, error);
}

void xy_stop_decoders(xy_receiver *rx)
{
    xy_stage_destroy(rx->jobs);
    for (size_t i = 0; i < XY_MOST_WORKERS; i++)
        xy_decoder_destroy(rx->decoders[i]);
}
