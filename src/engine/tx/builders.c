#include "engine/tx/builders.h"

#include "lib/base/clock.h"

static bool choose_precoder(void *context, size_t thread, void *item, xy_error *error)
{
    xy_builders *builders = context;
    xy_burst_builder *builder = builders->threads[thread].builder;
    xy_burst_plan *plan = item;
    if (!plan->message.has_block)
        return true;
    if (!xy_burst_builder_set_channel(builder, plan->channel))
        return xy_fail(error, "LAPACK found no SVD of the channel. Use link.svd = \"jacobi\".");
    builders->threads[thread].frames =
        xy_burst_builder_begin_block(builder, &plan->spec, &plan->message.block);
    return true;
}

static bool fetch_packets(void *context, size_t thread, void *item, xy_error *error)
{
    xy_builders *builders = context;
    const xy_burst_plan *plan = item;
    (void)error;
    if (plan->message.has_block)
        xy_packets_write_frames(builders->packets, builders->threads[thread].frames);
    return true;
}

static bool write_payload(void *context, size_t thread, void *item, xy_error *error)
{
    const xy_builders *builders = context;
    xy_burst_plan *plan = item;
    (void)error;
    if (plan->message.has_block)
        xy_burst_builder_write_payload(builders->threads[thread].builder, &plan->message.block,
                                       plan->burst);
    return true;
}

/* The head has the running count of clipped samples, so it is written in order. */
static bool write_head_and_send(void *context, size_t thread, void *item, xy_error *error)
{
    xy_builders *builders = context;
    const xy_endpoint *endpoint = builders->endpoint;
    const xy_layout *layout = &endpoint->params->layout;
    xy_burst_plan *plan = item;
    xy_forward *message = &plan->message;
    (void)error;
    if (message->has_block)
        builders->clipped_samples += message->block.clipped_samples;
    message->faults.clipped_samples = builders->clipped_samples;
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_forward_write(layout, message, control);
    builders->clipped_samples += (uint32_t)xy_burst_builder_write_head(
        builders->threads[thread].builder, plan->spec.id.slot, control, plan->burst);
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    xy_sender_submit(endpoint->sender, message->has_block ? forward->end : forward->head_end,
                     endpoint->tail_samples);
    if (!isnan(plan->sounded_s))
        xy_latencies_add(&builders->latencies, xy_wall_s() - plan->sounded_s);
    return true;
}

bool xy_builders_make(xy_builders *builders, const xy_endpoint *endpoint, xy_packets *packets,
                      xy_error *error)
{
    const xy_link_params *params = endpoint->params;
    const xy_layout *layout = &params->layout;
    /* A burst is planned a lead time ahead, so no more than that many can be under way. */
    const size_t threads =
        xy_min(xy_worker_count(params->config), xy_divide_up(params->lead_samples, layout->slot));
    builders->endpoint = endpoint;
    builders->packets = packets;
    for (size_t i = 0; i < threads; i++)
        if (!(builders->threads[i].builder = xy_burst_builder_create(params, XY_FORWARD, error)))
            return false;
    const size_t channel_bytes =
        xy_floats(&layout->grid, layout->air.nr * layout->air.nt) * sizeof(float);
    /* Each thread may still hold a plan whose burst the sender is done with. */
    builders->stage = xy_stage_create(
        &(xy_stage_plan){"xy-build", "its builders", xy_queued_bursts(params) + threads,
                         sizeof(xy_burst_plan) + channel_bytes, threads, .context = builders,
                         .steps = {{.run = choose_precoder},
                                   {fetch_packets, .in_order = true},
                                   {.run = write_payload},
                                   {write_head_and_send, .in_order = true}}},
        error);
    return builders->stage != NULL;
}

void xy_builders_free(xy_builders *builders)
{
    xy_stage_destroy(builders->stage);
    for (size_t i = 0; i < XY_MOST_WORKERS; i++)
        xy_burst_builder_destroy(builders->threads[i].builder);
}
