/* Control messages of both directions, and what TX makes of RX's. fuzz_receiver has RX's side. */
#include "engine/codecs.h"
#include "fuzz.h"
#include "link/dossier.h"
#include "link/knowledge.h"
#include "link/tx_link.h"
#include "phy/shaping.h"

static xy_config config;
static xy_terms terms;
static xy_codecs codecs;

static void precode(const xy_tx_link *link, uint32_t slot)
{
    static xy_shaper shaper = {.layout = &terms.layout};
    static float precoder[2 * 2 * 2 * XY_MAX_LANES];
    xy_codec *codec = codecs.of_scheme[xy_scheme_of_slot(&terms, slot)].codec;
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
    static xy_dossier dossier;
    xy_error error;
    if (!terms.config) {
        xy_config_start(&config);
        require(xy_settings_assign(&config.settings,
                                   "link.schemes=x-precoder,adaptive,thp,e-dmin,svd-loaded",
                                   &error) &&
                    xy_config_finish(&config, &error) && xy_terms_make(&config, &terms, &error) &&
                    xy_codecs_make(&codecs, &terms, XY_TX, &error),
                error.message);
    }
    config.link.csi = size % 2 ? XY_CSI_RECIPROCITY : XY_CSI_FEEDBACK;
    xy_knowledge *knowledge = xy_knowledge_create(&terms, &error);
    xy_tx_link link = {.silence = terms.silence, .patience = terms.patience};
    dossier = (xy_dossier){0};
    for (uint32_t slot = 0; size && slot < 20; slot++) {
        uint8_t control[XY_MOST_CONTROL_BYTES] = {0};
        const uint8_t *part;
        const size_t length = take_part(&bytes, &size, &part);
        memcpy(control, part, xy_min(length, sizeof control));
        if (xy_forward_read(&terms.layout, control, &forward) &&
            xy_dossier_gather(&dossier, &forward))
            xy_terms_match(&terms, dossier.text, "TX", &error);
        if (!xy_reverse_read(&terms.layout, control, &reverse))
            continue;
        xy_tx_link_hear(&link, slot, &reverse.request);
        xy_knowledge_sounding(knowledge, slot, reverse.report.coefficients);
        if (reverse.has_report)
            xy_knowledge_report(knowledge, &reverse.report);
        const xy_known *known = xy_knowledge_for(knowledge, slot + 1);
        if (xy_tx_link_turn(&link, slot + 1,
                            known->channel && xy_svd_execute(codecs.svd, known->channel)))
            precode(&link, slot + 1);
    }
    xy_knowledge_destroy(knowledge);
    return 0;
}
