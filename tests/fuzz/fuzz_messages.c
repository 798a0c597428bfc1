/* Control messages of both directions, and what TX makes of RX's. fuzz_receiver has RX's side. */
#include "fuzz.h"
#include "modem/burst/codecs.h"
#include "modem/csi/csi.h"
#include "modem/link/peer_info.h"
#include "modem/link/tx_link.h"
#include "modem/phy/shaping.h"
#include "run/config/link_params.h"
#include "run/config/peer_check.h"

static xy_config config;
static xy_link_params params;
static xy_codecs codecs;
static xy_shaper shaper;

static void precode(const xy_tx_link *link, uint32_t slot)
{
    static float precoder[2 * 2 * 2 * XY_MAX_LANES];
    xy_codec *codec = codecs.of_scheme[xy_scheme_of_slot(&params, slot)].codec;
    if (xy_target_is_set(&link->target))
        xy_shaper_aim(&shaper, &link->target, codecs.svd);
    xy_codec_choose(codec, codecs.svd, 1);
    xy_codec_precoder(codec, codecs.svd, precoder);
    if (xy_target_is_set(&link->target))
        xy_shaper_apply(&shaper, codecs.svd, codec, 2, 6, precoder);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static xy_forward forward;
    static xy_reverse reverse;
    static xy_peer_info peer_info;
    static xy_description ours, both;
    xy_error error, note;
    if (!params.config) {
        xy_config_start(&config);
        require(xy_settings_assign(&config.settings,
                                   "link.schemes=x-precoder,adaptive,thp,e-dmin,svd-loaded",
                                   &error) &&
                    xy_config_finish(&config, &error) &&
                    xy_link_params_make(&config, &params, &error) &&
                    xy_codecs_make(&codecs, &params, XY_TX, &error),
                error.message);
        xy_shaper_make(&shaper, &params.layout);
        xy_description_of(&config, &ours);
    }
    config.link.csi = size % 2 ? XY_CSI_RECIPROCITY : XY_CSI_FEEDBACK;
    xy_csi_source *csi = xy_csi_create(&params, &error);
    xy_tx_link link = {.silence_slots = params.silence_slots,
                       .stop_wait_slots = params.stop_wait_slots};
    peer_info = (xy_peer_info){0};
    for (uint32_t slot = 0; size && slot < 20; slot++) {
        uint8_t control[XY_MOST_CONTROL_BYTES] = {0};
        const uint8_t *part;
        const size_t length = take_part(&bytes, &size, &part);
        memcpy(control, part, xy_min(length, sizeof control));
        if (xy_forward_read(&params.layout, control, &forward) &&
            xy_peer_info_gather(&peer_info, &forward))
            xy_check_peer(&config, &ours, peer_info.text, &both, &note, &error);
        if (!xy_reverse_read(&params.layout, control, &reverse))
            continue;
        xy_tx_link_hear(&link, slot, &reverse.request);
        xy_csi_on_sounding(csi, slot, &(xy_sounding){.coefficients = reverse.report.coefficients});
        if (reverse.has_report)
            xy_csi_on_report(csi, &reverse.report);
        const xy_channel_state *state = xy_csi_at(csi, slot + 1);
        if (xy_tx_link_turn(&link, slot + 1,
                            state->channel && xy_svd_execute(codecs.svd, state->channel)))
            precode(&link, slot + 1);
    }
    xy_csi_destroy(csi);
    return 0;
}
