/* The whole of RX, down to its store. Random samples would never pass for a burst, so it starts
 * from a good TX, and the input is a list of what goes wrong: in the control part, under a good
 * CRC; in the header; or in the samples, which may become any floats at all. */
#include <unistd.h>

#include "engine/radio/sigmf_port.h"
#include "fuzz.h"
#include "lib/base/bytes.h"
#include "lib/base/rng.h"
#include "lib/kernels/kernels.h"
#include "measure/measurement.h"
#include "modem/burst/burst_builder.h"
#include "modem/link/peer_info.h"

/* RX takes its token from the slot that completes TX's description. */
enum { SLOTS = 16, FIRST_BLOCK = 7, TOKEN = 2, LONGEST_SLOT = 16384, CHAINS = 2 };
enum { FLIP_CONTROL, MOVE_SLOT, OVERWRITE, SCALE, LOSE, KINDS };

typedef struct fault {
    size_t kind, slot, at, length;
    float value;
} fault;

static xy_config config;
static xy_link_params params;
static xy_burst_builder *builder;
static xy_peer_info peer_info = {
    .text = "link.schemes=y-code,adaptive,thp,e-dmin\nlink.payload_ms=.1\nlink.pilot_blocks=4\n"
            "link.streams=2\nlink.correct=true\n"};
static xy_cf air[CHAINS][SLOTS * LONGEST_SLOT];
static fault faults[64];
static size_t fault_count, now;

static void set_up(void)
{
    xy_error error;
    xy_config_start(&config);
    const char *lines = peer_info.text;
    for (xy_line line; xy_lines_next(&lines, &line);) {
        char assignment[sizeof line];
        xy_format(assignment, sizeof assignment, "%s=%s", line.key, line.value);
        require(xy_settings_assign(&config.settings, assignment, &error), error.message);
    }
    require(xy_config_finish(&config, &error) && xy_link_params_make(&config, &params, &error) &&

                (builder = xy_burst_builder_create(&params, XY_FORWARD, &error)),
            error.message);
    require(params.layout.slot <= LONGEST_SLOT, "the slot is too long");
    xy_peer_info_seal(&peer_info);
    float identity[2 * CHAINS * CHAINS * XY_MAX_LANES] = {0};
    for (size_t i = 0; i < CHAINS * params.layout.grid.lanes; i++)
        xy_lane_set(identity, params.layout.grid.lanes, i % CHAINS * (CHAINS + 1), i / CHAINS, 30);
    xy_burst_builder_set_channel(builder, identity);
}

static void send_slot(uint32_t slot)
{
    static xy_forward message;
    const xy_layout *layout = &params.layout;
    const xy_view burst = {{air[0] + slot * layout->slot, air[1] + slot * layout->slot}, 0};
    message = (xy_forward){.peer_info_crc = peer_info.crc,
                           .has_chunk = true,
                           .has_block = slot >= FIRST_BLOCK,
                           .chunk = xy_peer_info_chunk(&peer_info, slot)};
    if (message.has_block) {
        message.tally = (xy_tally){1, TOKEN, FIRST_BLOCK, slot + 1 - FIRST_BLOCK, .open = true};
        message.block.sounding_slot = slot - 2;
        xy_burst_builder_begin_block(builder, &(xy_block_spec){.id = {1, slot}}, &message.block);
        xy_burst_builder_write_payload(builder, &message.block, &burst);
    }
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_forward_write(layout, &message, control);
    uint32_t named = slot;
    for (const fault *each = faults; each < faults + fault_count; each++) {
        if (each->kind == FLIP_CONTROL && each->slot == slot)
            control[each->at % layout->air.control_bytes[XY_FORWARD]] ^= (uint8_t)each->length;
        if (each->kind == MOVE_SLOT && each->slot == slot)
            named += (uint32_t)(each->at << 16 | each->length);
    }
    xy_burst_builder_write_head(builder, named, control, &burst);
}

static void make_air(void)
{
    const size_t length = SLOTS * params.layout.slot;
    xy_error error;
    memset(air, 0, sizeof air);
    for (uint32_t slot = 0; slot < SLOTS; slot++)
        send_slot(slot);
    for (size_t chain = 0; chain < CHAINS; chain++)
        xy_kernels_select(&error)->add_noise(chain, 0, 3e-3F, (float *)air[chain], length);
    for (const fault *each = faults; each < faults + fault_count; each++) {
        const size_t first = each->slot * params.layout.slot + each->at % params.layout.slot;
        for (size_t i = first; i < xy_min(first + each->length, length); i++) {
            xy_cf *sample = &air[each->at >> 15][i];
            *sample = each->kind == OVERWRITE ? each->value
                      : each->kind == SCALE   ? each->value * *sample
                                              : *sample;
        }
    }
}

static bool receive(void *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    (void)radio, (void)error;
    const size_t length = SLOTS * params.layout.slot;
    for (const fault *each = faults; each < faults + fault_count; each++) {
        const size_t first = each->slot * params.layout.slot + each->at % params.layout.slot;
        if (each->kind == LOSE && first >= now && first < now + count)
            now = xy_min(first + each->length + 1, length);
    }
    count = xy_min(count, length - now);
    *read = (xy_port_read){count, (int64_t)now, .ended = !count};
    for (size_t chain = 0; chain < CHAINS; chain++)
        memcpy(chains[chain], air[chain] + now, count * sizeof(xy_cf));
    now += count;
    return true;
}

static void ignore(void *context, const xy_notice *notice)
{
    (void)context, (void)notice;
}

static xy_wish keep_status(void *context, const xy_run_status *status)
{
    *(xy_run_status *)context = *status;
    return XY_GO_ON;
}

static bool discard(void *self, const xy_port_write *write, double timeout_s, size_t *taken,
                    xy_error *error)
{
    (void)self, (void)timeout_s, (void)error;
    *taken = write->count;
    return true;
}

static bool start(void *radio, int64_t *time, xy_error *error)
{
    (void)radio, (void)error;
    *time = 0;
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!builder)
        set_up();
    xy_reader in = {.bytes = bytes, .size = size};
    for (fault_count = now = 0; in.at + 10 <= size && fault_count < XY_COUNT(faults);) {
        fault *next = &faults[fault_count++];
        next->kind = xy_get(&in, 1) % KINDS;
        next->slot = xy_get(&in, 1) % SLOTS;
        next->at = xy_get(&in, 2);
        next->length = xy_get(&in, 2);
        next->value = xy_get_float(&in);
    }
    make_air();
    xy_error error = {0};
    unlink("run.sqlite");
    xy_store *store = xy_store_open(".", XY_STORE_NEW, &error);
    require(store, error.message);
    xy_run_status status;
    xy_port port = xy_receive_only_port(NULL, "", true, start, receive);
    port.send = discard;
    told(xy_measure(&params, &port, &(xy_run_outputs){store, .folder = "."},
                    &(xy_run_console){&status, ignore, keep_status}, &error),
         &error);
    const uint64_t blocks = xy_store_extent_of(store).blocks;
    require(fault_count || blocks == SLOTS - FIRST_BLOCK, "a good TX was not followed");
    require(blocks <= (uint64_t)8 * SLOTS, "there are more blocks than there was time for");
    xy_store_close(store);
    return 0;
}
