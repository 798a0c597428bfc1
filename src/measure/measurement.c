#include "measure/measurement.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/text.h"
#include "engine/traffic_choice.h"
#include "measure/block_record.h"
#include "measure/budget_sampler.h"
#include "measure/run_meta.h"
#include "store/llrs.h"

#define STORE_FAULTS_EVERY_S 1.0

static const char *const fault_keys[] = {"faults.late_bursts", "faults.underflows",
                                         "faults.overflows", "faults.clipped_samples"};

typedef struct measurement {
    const xy_run_outputs *outputs;
    const xy_run_console *console;
    xy_traffic *traffic;
    xy_rx_hooks hooks;
    xy_store_writer *writer;
    xy_totals totals;

    /* The sample thread's. */
    xy_receiver rx;
    xy_accounting accounting;
    xy_run_control control;
    char tx_facts[XY_PEER_INFO_SIZE]; /* under which the blocks so far were sent */

    /* The workers', one at a time. */
    xy_usual_errors usual_errors;
    xy_budget_sampler *sampler;
    double llr_room; /* in bytes */

    /* The main thread's. */
    xy_run_status status;
    uint32_t orders_given;
    bool order_waits;
    double faults_stored_s;
    double earlier_faults[2][XY_COUNT(fault_keys)];
} measurement;

static bool peer_described(void *self, const char *lines, xy_error *error)
{
    measurement *run = self;
    const xy_rx_link *link = &run->rx.link;
    /* A replay gives again whatever was recorded. */
    if (link->earlier + link->tally.sent > 0 && !run->outputs->script &&
        !xy_check_same_gains(link->params, XY_TX, run->tx_facts, lines, error))
        return false;
    xy_format(run->tx_facts, sizeof run->tx_facts, "%s", lines);
    xy_store_writer_put_facts(run->writer, XY_TX,
                              (uint32_t)xy_max(link->tally.connection + link->confirmed, 1), lines);
    return true;
}

static void slot_missed(void *self, uint32_t slot, xy_loss cause)
{
    xy_accounting_miss(&((measurement *)self)->accounting, slot, cause);
}

static bool slot_spoilt(void *self, uint32_t slot)
{
    return xy_accounting_withdraw(&((measurement *)self)->accounting, slot, XY_LOST_OVERFLOW);
}

static void reference_lost(void *self, const xy_fault_span *span)
{
    xy_accounting_amend(&((measurement *)self)->accounting, span);
}

static bool block_announced(void *self, uint32_t slot)
{
    return xy_accounting_catch_up(&((measurement *)self)->accounting, slot);
}

static void *block_received(void *self)
{
    return xy_accounting_reserve(&((measurement *)self)->accounting);
}

static void sounded(void *self, const float *values, unsigned flags)
{
    measurement *run = self;
    const xy_layout *layout = &run->rx.params->layout;
    const float *weakest = values + (layout->air.streams - 1) * layout->grid.lanes;
    double log_cond = 0;
    for (size_t i = 0; i < layout->data_tones; i++)
        log_cond += logf(values[layout->data_lanes[i]] / weakest[layout->data_lanes[i]]);
    xy_totals_set_cond(&run->totals, exp(log_cond / (double)layout->data_tones));
    if (run->outputs->live_view)
        xy_live_view_add_sounding(run->outputs->live_view, values, flags);
}

static void between_bursts(void *self, const xy_forward *message)
{
    measurement *run = self;
    if (message) {
        xy_accounting_take_faults(&run->accounting, message);
        xy_accounting_settle(&run->accounting);
    }
    xy_run_control_update(&run->control);
}

static void keep_llrs(measurement *run, const xy_decoded_block *decoded, xy_store_entry *entry)
{
    const xy_words *words = decoded->bits.words;
    xy_block_record *block = &entry->block;
    xy_writer out = {entry->blobs + block->tones_size + block->channel_size + block->budget_size,
                     .size = xy_llrs_size(words->count, words->length)};
    xy_llrs_put(&out, &(xy_stored_llrs){words->count, words->length, words->llrs}, words->sent);
    block->llrs = out.bytes;
    block->llrs_size = out.size;
    run->llr_room -= (double)out.size;
    if (run->llr_room <= 0)
        xy_store_writer_put_notice(
            run->writer, block->time_s,
            &(xy_notice){XY_WARNING, "record",
                         .text = "The LLRs reached record.max_mb, so the later blocks have none."});
}

static void block_decoded(void *self, const xy_decoded_block *decoded)
{
    measurement *run = self;
    xy_store_entry *entry = decoded->job->user_data;
    entry->block = xy_block_record_of(run->rx.params, decoded, run->accounting.earlier_s,
                                      &run->usual_errors, entry->blobs);
    xy_totals_add(&run->totals, &entry->block, 1);
    if (run->outputs->live_view && decoded->lost == XY_SCORED)
        xy_live_view_add(run->outputs->live_view, decoded, &entry->block);
    if (decoded->lost == XY_SCORED)
        xy_budget_sampler_offer(run->sampler, decoded,
                                entry->blobs + entry->block.tones_size + entry->block.channel_size,
                                &entry->block);
    if (decoded->lost == XY_SCORED && run->llr_room > 0)
        keep_llrs(run, decoded, entry);
    xy_store_writer_submit(run->writer, entry);
}

static void take_notice(void *self, const xy_notice *notice)
{
    const measurement *run = self;
    run->console->notice(run->console->context, notice);
    if (run->outputs->live_view && notice->level <= XY_WARNING)
        xy_live_view_add_finding(run->outputs->live_view, notice->text);
    xy_store_writer_put_notice(run->writer, run->accounting.earlier_s + notice->air_s, notice);
}

static void store_fault_counts(measurement *run)
{
    const xy_link_status *status = &run->status.link;
    run->faults_stored_s = xy_wall_s();
    for (xy_end end = XY_TX; status->connection && end <= XY_RX; end++) {
        const xy_fault_counts *faults = &status->faults[end];
        const uint32_t counts[] = {faults->late_bursts, faults->underflows, faults->overflows,
                                   faults->clipped_samples};
        char lines[800] = "";
        for (size_t i = 0; i < XY_COUNT(fault_keys); i++)
            xy_append(lines, sizeof lines, "%s=%.0f\n", fault_keys[i],
                      run->earlier_faults[end][i] + counts[i]);
        if (end == XY_TX && status->calibration_residual > 0)
            xy_append(lines, sizeof lines, "calibration.count=%u\ncalibration.residual_db=%.1f\n",
                      status->calibrations, xy_to_db(status->calibration_residual));
        if (end == XY_RX && run->traffic->describe)
            run->traffic->describe(run->traffic->self, lines, sizeof lines);
        xy_store_writer_put_facts(run->writer, end, status->connection, lines);
    }
}

static void check_recording(measurement *run)
{
    xy_error why;
    if (!run->rx.station.recorder || !xy_recorder_has_ended(run->rx.station.recorder, &why))
        return;
    xy_notice notice = {why.status == XY_OK ? XY_INFO : XY_WARNING, "record",
                        .air_s = run->status.link.air_s};
    xy_format(notice.text, sizeof notice.text, "the run goes on, but its recording ends here: %s",
              why.message);
    take_notice(run, &notice);
}

static void pass_orders(measurement *run)
{
    xy_order order;
    if (run->order_waits && run->status.control.orders_done == run->orders_given) {
        xy_order_done(run->outputs->folder);
        run->order_waits = false;
    } else if (!run->order_waits && xy_order_peek(run->outputs->folder, &order)) {
        run->order_waits = xy_queue_push(run->control.orders, &order);
        run->orders_given += run->order_waits;
    }
}

/* A sweep ends when its bins are full or at its limit, so it nears its end by both. */
static double share_done(const measurement *run, const xy_sweep_progress *sweep)
{
    const double limit = (double)run->rx.params->blocks;
    if (limit == 0)
        return sweep->bins ? sweep->filled : NAN;
    return 1 - (1 - sweep->filled) * (1 - fmin((double)run->status.link.sent / limit, 1));
}

static bool take_progress(void *self, const xy_link_status *link)
{
    measurement *run = self;
    run->status = (xy_run_status){*link, xy_totals_counts(&run->totals),
                                  .control = xy_run_control_status(&run->control)};
    run->status.done = share_done(run, &run->status.control.sweep);
    run->status.link.paused = run->status.control.paused;
    if (run->outputs->live_view)
        xy_live_view_set_status(run->outputs->live_view, &run->status);
    check_recording(run);
    if (!run->outputs->script)
        pass_orders(run);
    if (xy_wall_s() - run->faults_stored_s >= STORE_FAULTS_EVERY_S)
        store_fault_counts(run);
    return run->console->progress(run->console->context, &run->status);
}

static bool check_outputs(void *self, xy_error *error)
{
    const measurement *run = self;
    return xy_store_writer_check(run->writer, error) &&
           (!run->traffic->check || run->traffic->check(run->traffic->self, error));
}

/* Take over what earlier starts left in the store, and record this one. */
static bool begin(measurement *run, const xy_port *port, xy_error *error)
{
    const xy_run_outputs *outputs = run->outputs;
    char facts[2 * XY_PEER_INFO_SIZE];
    for (xy_end end = XY_TX; end <= XY_RX; end++) {
        xy_store_facts(outputs->store, xy_end_name(end), false, facts, sizeof facts);
        for (size_t i = 0; i < XY_COUNT(fault_keys); i++) {
            char count[32] = "0";
            xy_lines_find(facts, fault_keys[i], count, sizeof count);
            run->earlier_faults[end][i] = strtod(count, NULL);
        }
    }
    xy_store_facts(outputs->store, "tx", true, run->tx_facts, sizeof run->tx_facts);
    xy_store_facts(outputs->store, "rx", true, facts, sizeof facts);
    if (!xy_begin_run(run->rx.params, port, outputs->store, error) ||
        !(outputs->script || xy_check_same_gains(run->rx.params, XY_RX, facts, port->facts, error)))
        return false;
    const uint32_t connection = xy_store_extent_of(outputs->store).last.connection + 1;
    if (outputs->scene)
        xy_store_add_meta(outputs->store, "scene", outputs->scene, connection);
    if (outputs->credit)
        xy_store_add_meta(outputs->store, "credit", outputs->credit, connection);
    return xy_store_checkpoint(outputs->store, error);
}

static bool set_up(measurement *run, const xy_link_params *params, const xy_port *port,
                   xy_error *error)
{
    xy_store *store = run->outputs->store;
    run->hooks = (xy_rx_hooks){run,
                               peer_described,
                               slot_missed,
                               slot_spoilt,
                               reference_lost,
                               block_announced,
                               block_received,
                               sounded,
                               between_bursts,
                               block_decoded};
    run->traffic = xy_traffic_for(params, XY_RX, !run->outputs->script, error);
    run->control.orders = xy_queue_create(1, sizeof(xy_order), error);
    run->sampler = xy_budget_sampler_create(params, port->can_wait, error);
    if (!run->traffic || !run->control.orders || !run->sampler ||
        !xy_receiver_make(&run->rx, params, port, run->traffic, &run->hooks, error) ||
        !begin(run, port, error))
        return false;
    const xy_store_extent earlier = xy_store_extent_of(store);
    if (params->config->record.llr)
        run->llr_room = 1e6 * params->config->record.max_mb - xy_store_llr_bytes(store);
    xy_totals_start(&run->totals, params, store);
    run->writer = xy_store_writer_open(params, store, xy_block_blob_bytes(params), error);
    if (!run->writer)
        return false;
    run->accounting = (xy_accounting){&run->rx.link, run->writer, .totals = &run->totals};
    xy_accounting_start(&run->accounting, &earlier);
    run->control = (xy_run_control){&run->rx, &run->accounting, run->control.orders,
                                    .script = run->outputs->script};
    xy_run_control_start(&run->control);
    if (!params->config->record.iq)
        return true;
    run->rx.station.recorder =
        xy_recorder_open(params, port, run->outputs->folder, earlier.last.connection + 1, error);
    return run->rx.station.recorder != NULL;
}

static bool receive(measurement *run, xy_error *error)
{
    const bool ok = xy_receiver_run(
        &run->rx, &(xy_console){run, take_notice, take_progress, check_outputs}, error);
    store_fault_counts(run);
    if (!ok) {
        xy_notice notice = {.level = XY_ERROR, .kind = "failure"};
        xy_format(notice.text, sizeof notice.text, "The run ended early: %s", error->message);
        xy_store_writer_put_notice(run->writer, run->accounting.earlier_s + run->status.link.air_s,
                                   &notice);
    }
    return ok;
}

static void show_end(measurement *run, const xy_sweep_progress *sweep)
{
    run->status.counts = xy_totals_counts(&run->totals);
    run->status.control.sweep = *sweep;
    run->status.done = !sweep->bins                  ? share_done(run, sweep)
                       : sweep->next == XY_NO_TARGET ? 1
                                                     : sweep->filled;
    if (run->outputs->live_view)
        xy_live_view_set_status(run->outputs->live_view, &run->status);
}

bool xy_measure(const xy_link_params *params, const xy_port *port, const xy_run_outputs *outputs,
                const xy_run_console *console, xy_error *error)
{
    measurement *run = xy_new(sizeof *run, error);
    if (!run)
        return false;
    run->outputs = outputs;
    run->console = console;
    const bool ok = set_up(run, params, port, error) && receive(run, error);
    xy_receiver_free(&run->rx);
    /* The samples have stopped, so the last blocks can wait for the disk. */
    xy_error store_failure;
    xy_rx_link_stop(&run->rx.link);
    while (run->writer && xy_store_writer_check(run->writer, &store_failure) &&
           !xy_accounting_settle(&run->accounting))
        xy_sleep(0.05);
    bool stored = xy_store_writer_close(run->writer, ok ? error : &store_failure);
    if (stored && run->writer) {
        const xy_sweep_progress sweep =
            outputs->script ? (xy_sweep_progress){0} : xy_totals_sweep(&run->totals, 0);
        stored = xy_end_run(outputs->store, &sweep, ok ? error : &store_failure);
        show_end(run, &sweep);
    }
    xy_queue_destroy(run->control.orders);
    xy_budget_sampler_destroy(run->sampler);
    xy_traffic_destroy(run->traffic);
    free(run);
    return ok && stored;
}
