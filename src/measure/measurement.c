#include "measure/measurement.h"

#include <stdlib.h>

#include "engine/endpoint/burst_log.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "measure/blocks/block_record.h"
#include "measure/blocks/budget_stage.h"
#include "measure/blocks/store_writer.h"
#include "measure/resume.h"
#include "run/store/blobs/llrs.h"
#include "run/store/front_end.h"

#define STORE_FAULTS_EVERY_S 1.0
#define MOST_LEDGER_BYTES 2e9

static const char *const fault_keys[] = {"faults.late_bursts", "faults.underflows",
                                         "faults.overflows", "faults.clipped_samples"};

typedef struct measurement {
    const xy_link_params *params;
    const xy_run_outputs *outputs;
    const xy_run_console *console;
    xy_packets *packets;
    xy_rx_hooks hooks;
    xy_run earlier;
    double earlier_s; /* the run's time when RX started */
    xy_store_writer *writer;
    xy_recorder *recorder;
    xy_totals totals;

    /* The sample thread's. */
    xy_receiver *rx;
    double zero_utc_s;
    bool time_is_simulated;
    xy_ledger *ledger;
    xy_run_control control;
    xy_description described; /* under which the blocks since RX started were sent */

    /* The workers', one at a time. */
    xy_usual_errors usual_errors;
    uint32_t gain_changes; /* that those have been learnt since */
    xy_budget_stage *budget;
    double llr_room;      /* in bytes */
    atomic_bool smoothed; /* a block has had phase noise taken out */

    /* The main thread's. */
    xy_run_status status;
    uint32_t orders_given;
    bool order_waits;
    double faults_stored_s;
    double earlier_faults[2][XY_COUNT(fault_keys)];
} measurement;

static bool peer_described(void *self, const xy_peer_news *news, xy_error *error)
{
    measurement *run = self;
    const xy_settings *settings = &run->params->config->settings;
    const xy_description *now = news->description;
    /* A replay gives again whatever was recorded. */
    if (!run->outputs->script &&
        !(news->follows_blocks
              ? xy_check_same_stretch(&run->described, now, XY_TX_SCOPES, settings, error)
              : xy_check_resume(&run->earlier, now, XY_TX_SCOPES, settings, error)))
        return false;
    xy_description_copy(now, &run->described);
    return xy_store_writer_put_radio_info(run->writer, XY_TX, now->first_connection, news->lines) ||
           xy_fail(error, "the disk has stalled, so TX's settings cannot be stored. Check it, then "
                          "go on with --resume.");
}

static void block_event(void *self, const xy_block_event *event)
{
    measurement *run = self;
    const xy_script *script = run->outputs->script;
    xy_block_event taken = *event;
    /* Each connection ties air time to the host's clock anew, so that the two do not drift apart.
     * Simulated time has a pace of its own, and is tied once. */
    if (event->kind == XY_BLOCKS_SENT && !script &&
        !(run->time_is_simulated && run->zero_utc_s > 0))
        run->zero_utc_s = xy_utc_s() - run->earlier_s - event->air_s;
    taken.zero_utc_s = run->zero_utc_s;
    /* A recording shows neither RX's gains nor the time of day. */
    if (script && run->control.scripted < script->count) {
        const xy_connection_record *recorded = &script->connections[run->control.scripted];
        memcpy(taken.gains, recorded->gains, sizeof taken.gains);
        taken.zero_utc_s = recorded->zero_utc_s;
    }
    xy_ledger_take(run->ledger, &taken);
}

static void *block_received(void *self, uint32_t slot)
{
    return xy_ledger_open_row(((measurement *)self)->ledger, slot);
}

static void take_final_row(void *self, const xy_block_record *block)
{
    measurement *run = self;
    xy_totals_add(&run->totals, block);
    if (run->outputs->live_view)
        xy_live_view_count(run->outputs->live_view, block);
}

static void sounded(void *self, const float *values, unsigned flags)
{
    measurement *run = self;
    const xy_layout *layout = &run->params->layout;
    const float *weakest = values + (layout->air.streams - 1) * layout->grid.lanes;
    double log_cond = 0;
    for (size_t i = 0; i < layout->data_tones; i++)
        log_cond += logf(values[layout->data_lanes[i]] / weakest[layout->data_lanes[i]]);
    xy_totals_set_cond(&run->totals, exp(log_cond / (double)layout->data_tones));
    if (run->outputs->live_view)
        xy_live_view_add_sounding(run->outputs->live_view, values, flags);
}

static xy_rx_wish plan(void *self, const xy_rx_progress *progress)
{
    measurement *run = self;
    xy_ledger_advance(run->ledger);
    xy_rx_wish wish = xy_run_control_update(&run->control, progress);
    wish.random_v = run->params->config->sweep.random_v;
    return wish;
}

static void keep_llrs(measurement *run, const xy_decoded_block *decoded, xy_ledger_row *row)
{
    const xy_words *words = decoded->bits.words;
    xy_block_record *block = &row->block;
    xy_writer out = {row->blobs + xy_blob_bytes_of(block),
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
    const measurement *run = self;
    xy_ledger_row *row = decoded->job->user_data;
    row->block = xy_block_record_of(run->params, decoded, run->earlier_s, row->blobs);
}

static void block_delivered(void *self, const xy_decoded_block *decoded)
{
    measurement *run = self;
    xy_ledger_row *row = decoded->job->user_data;
    if (decoded->lost != XY_SCORED) {
        row->complete = true;
        return;
    }
    if (decoded->quality.smoothings)
        run->smoothed = true;
    if (decoded->job->info.gain_changes != run->gain_changes)
        memset(&run->usual_errors, 0, sizeof run->usual_errors);
    run->gain_changes = decoded->job->info.gain_changes;
    row->block.flags = xy_block_flags_of(run->params->config, decoded, &run->usual_errors);
    if (run->outputs->live_view)
        xy_live_view_show(run->outputs->live_view, decoded, row->block.flags);
    if (run->llr_room > 0)
        keep_llrs(run, decoded, row);
    xy_budget_stage_offer(run->budget, decoded, row);
}

static void take_notice(void *self, const xy_notice *notice)
{
    const measurement *run = self;
    run->console->notice(run->console->context, notice);
    if (run->outputs->live_view && notice->level <= XY_WARNING)
        xy_live_view_add_finding(run->outputs->live_view, notice->text);
    xy_store_writer_put_notice(run->writer, run->earlier_s + notice->air_s, notice);
}

static void describe_corrections(const measurement *run, xy_end end, char *lines, size_t size)
{
    const xy_link_status *status = &run->status.link;
    const xy_link_config *link = run->params->link;
    xy_front_end_record record = {0};
    for (xy_image_side side = 0; side < XY_IMAGE_SIDES; side++) {
        const xy_image_levels *levels =
            &status->images[(side == XY_SENDERS) == (end == XY_TX) ? XY_FORWARD : XY_REVERSE];
        xy_stored_images *stored = &record.images[side == XY_SENDERS];
        stored->chains = xy_chains_at(link, end);
        stored->is_corrected = levels->is_corrected[side];
        for (size_t chain = 0; chain < stored->chains; chain++) {
            stored->own_dbc[chain] = xy_to_db(levels->chains[side][chain].own);
            stored->left_dbc[chain] = xy_to_db(levels->chains[side][chain].left);
        }
    }
    if (end == XY_RX)
        record.phase_noise = (xy_stored_phase_noise){
            xy_degrees(xy_untracked_variance(&status->phase_noise, link->fft)),
            status->phase_noise.own > 0, run->smoothed};
    xy_front_end_record_write(&record, end, lines, size);
}

static void store_fault_counts(measurement *run)
{
    const xy_link_status *status = &run->status.link;
    run->faults_stored_s = xy_wall_s();
    for (xy_end end = XY_TX; status->connection && end <= XY_RX; end++) {
        const xy_fault_counts *faults = &status->faults[end];
        const uint32_t counts[] = {faults->late_bursts, faults->underflows, faults->overflows,
                                   faults->clipped_samples};
        char lines[1200] = "";
        for (size_t i = 0; i < XY_COUNT(fault_keys); i++)
            xy_append(lines, sizeof lines, "%s=%.0f\n", fault_keys[i],
                      run->earlier_faults[end][i] + counts[i]);
        if (end == XY_TX && status->calibration_residual > 0)
            xy_append(lines, sizeof lines, "calibration.count=%u\ncalibration.residual_db=%.1f\n",
                      status->calibrations, xy_to_db(status->calibration_residual));
        if (run->params->link->correct)
            describe_corrections(run, end, lines, sizeof lines);
        if (end == XY_RX)
            xy_packets_describe(run->packets, lines, sizeof lines);
        xy_store_writer_put_radio_info(run->writer, end, status->connection, lines);
    }
}

static void check_recording(measurement *run)
{
    xy_error why;
    if (!run->recorder || !xy_recorder_has_ended(run->recorder, &why))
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

static double share_of_limit(const measurement *run)
{
    const double limit = (double)run->params->blocks;
    return limit > 0 ? fmin((double)run->status.link.sent / limit, 1) : NAN;
}

/* A sweep is done when its bins are, however much of its limit that takes. */
static void measure_progress(measurement *run)
{
    const xy_sweep_progress *sweep = &run->status.control.sweep;
    run->status.limit_used = share_of_limit(run);
    run->status.done = !xy_is_sweep(run->params->config)            ? run->status.limit_used
                       : sweep->bins && sweep->next == XY_NO_TARGET ? 1
                                                                    : sweep->filled;
}

static xy_wish take_progress(void *self, const xy_link_status *link)
{
    measurement *run = self;
    run->status = (xy_run_status){*link, xy_totals_counts(&run->totals),
                                  .control = xy_run_control_status(&run->control)};
    measure_progress(run);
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
    return xy_store_writer_check(run->writer, error) && xy_packets_check(run->packets, error);
}

static void read_earlier_faults(measurement *run)
{
    for (xy_end end = XY_TX; end <= XY_RX; end++) {
        char radio_info[XY_FACTS_SIZE];
        xy_store_radio_info(run->outputs->store, xy_end_name(end), UINT32_MAX, radio_info,
                            sizeof radio_info);
        for (size_t i = 0; i < XY_COUNT(fault_keys); i++) {
            char count[32] = "0";
            xy_lines_find(radio_info, fault_keys[i], count, sizeof count);
            run->earlier_faults[end][i] = strtod(count, NULL);
        }
    }
}

static void tell_of_cut(const measurement *run)
{
    static const char text[] =
        "The run did not end cleanly, as after a kill, a power cut or a full "
        "disk, and was resumed. About the last second of blocks before that is "
        "missing or counted as lost.";
    xy_store_put_event(run->outputs->store, run->earlier_s, "warning", "cut_off", text);
    if (run->outputs->live_view)
        xy_live_view_add_finding(run->outputs->live_view, text);
}

/* Check this start against the earlier ones, and record it. TX's part comes once TX is heard. */
static bool begin(measurement *run, const xy_port *port, xy_error *error)
{
    const xy_run_outputs *outputs = run->outputs;
    const xy_config *config = run->params->config;
    const xy_description *own = xy_receiver_description(run->rx);
    xy_store *store = outputs->store;
    if (!xy_run_read(&run->earlier, store, outputs->folder ? outputs->folder : "", NULL, error))
        return false;
    if (!outputs->script &&
        !(xy_check_resume(&run->earlier, own, ~(unsigned)XY_TX_SCOPES, &config->settings, error) &&
          xy_check_added_schemes(&run->earlier, config, error)))
        return false;
    read_earlier_faults(run);
    if (xy_store_was_cut_off(store))
        tell_of_cut(run);
    xy_store_put_meta(store, "state", "running");
    const xy_sweep_name sweep = xy_name_of_sweep(config);
    return xy_run_put_start(
               store,
               &(xy_run_start){own, port->radio_info, sweep.text, outputs->scene, outputs->credit},
               error) &&
           xy_store_checkpoint(store, error);
}

/* That RX has ended cleanly, and how far the run or its sweep has come. */
static bool end(const measurement *run, const xy_sweep_progress *sweep, xy_error *error)
{
    xy_store *store = run->outputs->store;
    const uint64_t stored = xy_store_extent_of(store).blocks, wanted = run->params->blocks;
    char text[64] = "";
    if (!sweep->bins && !run->outputs->script && stored < wanted)
        xy_format(text, sizeof text, "%.0f of %.0f", (double)stored, (double)wanted);
    xy_store_put_meta(store, "unfinished_run", text);
    *text = '\0';
    if (sweep->next != XY_NO_TARGET)
        xy_format(text, sizeof text, "%zu of %zu", sweep->full, sweep->bins);
    if (sweep->bins)
        xy_store_put_meta(store, "unfinished_sweep", text);
    xy_store_put_meta(store, "state", "ended");
    return xy_store_checkpoint(store, error);
}

static bool open_ledger(measurement *run, const xy_store_extent *earlier, xy_error *error)
{
    const xy_link_params *params = run->params;
    xy_totals_start(&run->totals, params->config, run->outputs->store);
    /* TX's horizon, and as much again for a reference's lock, the decoders and the disk. */
    const size_t rows =
                     2 * (XY_PAST_BURSTS + xy_divide_up(params->lead_samples, params->layout.slot)),
                 bytes = xy_block_blob_bytes(params);
    if ((double)rows * (double)bytes > MOST_LEDGER_BYTES)
        return xy_settings_refuse(&params->config->settings, "link.payload_ms", error,
                                  "RX must hold %zu blocks of %.3g MB each, which is over %.0f GB. "
                                  "Shorten it, or turn record.llr off.",
                                  rows, (double)bytes / 1e6, MOST_LEDGER_BYTES / 1e9);
    run->writer = xy_store_writer_open(run->outputs->store, rows, bytes, error);
    if (!run->writer)
        return false;
    run->ledger =
        xy_ledger_create(&(xy_ledger_plan){params, xy_store_writer_rows(run->writer), *earlier,
                                           xy_receiver_patience(run->rx), take_final_row, run},
                         error);
    run->control = (xy_run_control){run->rx,
                                    run->budget,
                                    run->ledger,
                                    &run->totals,
                                    xy_queue_create(1, sizeof(xy_order), error),
                                    .script = run->outputs->script,
                                    .status.paused = run->outputs->starts_paused};
    xy_run_control_start(&run->control, &earlier->last);
    return run->ledger && run->control.orders;
}

static bool set_up(measurement *run, const xy_port *port, xy_error *error)
{
    const xy_link_params *params = run->params;
    const xy_record_config *record = &params->config->record;
    xy_store *store = run->outputs->store;
    run->hooks = (xy_rx_hooks){run,     peer_described, block_event,   block_received,
                               sounded, plan,           block_decoded, block_delivered};
    if (!xy_packets_open(params, XY_RX, !run->outputs->script, &run->packets, error))
        return false;
    run->rx = xy_receiver_create(params, port, run->packets, &run->hooks, error);
    run->budget =
        run->rx ? xy_budget_stage_create(params, xy_receiver_patience(run->rx), error) : NULL;
    if (!run->budget)
        return false;
    const xy_store_extent earlier = xy_store_extent_of(store);
    const xy_connection_record *last = &earlier.last;
    run->earlier_s = earlier.time_s;
    run->time_is_simulated = port->can_wait;
    run->llr_room = record->llr ? 1e6 * record->max_mb - xy_store_llr_bytes(store) : 0;
    xy_receiver_resume(
        run->rx, earlier.blocks - last->sent,
        &(xy_tally){last->connection, last->token, last->first_slot, .sent = last->sent},
        &last->target);
    if (!begin(run, port, error) || !open_ledger(run, &earlier, error))
        return false;
    if (!record->iq)
        return true;
    run->recorder = xy_recorder_open(params, port, xy_receiver_description(run->rx),
                                     run->outputs->folder, error);
    xy_receiver_record(run->rx, run->recorder);
    return run->recorder != NULL;
}

xy_notice xy_notice_of_failure(const xy_error *error)
{
    xy_notice notice = {.level = XY_ERROR, .kind = "failure"};
    xy_format(notice.text, sizeof notice.text, "The run ended early: %s", error->message);
    return notice;
}

static bool receive(measurement *run, xy_error *error)
{
    const bool ok = xy_receiver_run(
        run->rx, &(xy_console){run, take_notice, take_progress, check_outputs}, error);
    store_fault_counts(run);
    if (!ok) {
        const xy_notice notice = xy_notice_of_failure(error);
        xy_store_writer_put_notice(run->writer, run->earlier_s + run->status.link.air_s, &notice);
    }
    return ok;
}

static void show_end(measurement *run, const xy_sweep_progress *sweep)
{
    run->status.counts = xy_totals_counts(&run->totals);
    run->status.control.sweep = *sweep;
    measure_progress(run);
    if (run->outputs->live_view)
        xy_live_view_set_status(run->outputs->live_view, &run->status);
}

/* The samples have stopped, so no more faults can come, and the last rows can wait for the disk. */
static bool finish(measurement *run, xy_error *error)
{
    while (run->ledger && !xy_ledger_end(run->ledger) && xy_store_writer_check(run->writer, error))
        xy_sleep(0.05);
    if (!xy_store_writer_close(run->writer, error))
        return false;
    const xy_sweep_progress sweep = run->outputs->script
                                        ? (xy_sweep_progress){0}
                                        : xy_sweep_next(run->params->config, &run->totals.bins, 0);
    const bool stored = end(run, &sweep, error);
    show_end(run, &sweep);
    return stored;
}

bool xy_measure(const xy_link_params *params, const xy_port *port, const xy_run_outputs *outputs,
                const xy_run_console *console, xy_error *error)
{
    measurement *run = xy_new(sizeof *run, error);
    if (!run)
        return false;
    run->params = params;
    run->outputs = outputs;
    run->console = console;
    const bool ok = set_up(run, port, error) && receive(run, error);
    xy_receiver_destroy(run->rx);
    xy_budget_stage_destroy(run->budget);
    xy_error store_failure;
    const bool stored = !run->writer || finish(run, ok ? error : &store_failure);
    free(run->ledger);
    xy_queue_destroy(run->control.orders);
    xy_packets_close(run->packets);
    xy_run_free(&run->earlier);
    free(run);
    return ok && stored;
}
