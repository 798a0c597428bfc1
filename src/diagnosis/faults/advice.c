#include "diagnosis/faults/advice.h"

/* The tones must then still pass a B2xx's filter, which is never wider than its master clock. */
static bool can_offset_lo(const xy_advised_end *at)
{
    const xy_link_config *link = &at->config->link;
    const double fastest_clock = xy_chains_at(link, at->end) > 1 ? 30.72e6 : 56e6;
    return at->config->ends[at->end].lo_offset == 0 &&
           (!xy_is_b2xx(at->radio.model) || link->rate * 15 / 8 <= fastest_clock);
}

/* uhd_cal_tx_iq_balance and its twin know these boards. */
static bool has_uhd_calibration(const xy_radio_identity *radio)
{
    static const char *const boards[] = {"UBX", "SBX", "CBX", "WBX", "Rhodium"};
    bool has = false;
    for (size_t i = 0; i < sizeof boards / sizeof *boards; i++)
        has |= strstr(radio->hardware, boards[i]) != NULL;
    return has;
}

xy_sentence xy_advice_for_dc(const xy_advised_end *at)
{
    const char *name = xy_end_name(at->end);
    xy_sentence advice = {""};
    if (can_offset_lo(at))
        XY_WRITE(&advice, "Set %s.lo_offset = %s to move it out of band, or lower %s.rx_gain.",
                 name, xy_numeral_of(at->config->link.rate / 2).text, name);
    else
        XY_WRITE(&advice, "Lower %s.rx_gain.", name);
    return advice;
}

xy_sentence xy_advice_for_image(const xy_advised_end *at)
{
    xy_sentence advice = {""};
    if (!at->config->link.correct)
        XY_WRITE(&advice, "Turn link.correct on. ");
    if (can_offset_lo(at))
        XY_WRITE(&advice, "Setting %s.lo_offset = %s moves that radio's image out of band. ",
                 xy_end_name(at->end), xy_numeral_of(at->config->link.rate / 2).text);
    if (has_uhd_calibration(&at->radio))
        XY_WRITE(&advice,
                 "uhd_cal_tx_iq_balance and uhd_cal_rx_iq_balance lower it on %s's boards. ",
                 xy_end_title(at->end));
    if (!*advice.text)
        XY_WRITE(&advice, "Try another link.frequency, or a lower link.rate. ");
    advice.text[strlen(advice.text) - 1] = '\0';
    return advice;
}

bool xy_has_narrow_format(const xy_config *config, xy_end end)
{
    return strcmp(config->ends[end].wire_format.at[0], "sc16") != 0;
}

xy_sentence xy_advice_for_rx_rounding(const xy_advised_end *at)
{
    const char *name = xy_end_name(at->end);
    xy_sentence advice = {""};
    XY_WRITE(&advice, "Raise %s.rx_gain", name);
    if (xy_has_narrow_format(at->config, at->end))
        XY_WRITE(&advice, ", or give %s.wire_format more bits", name);
    XY_WRITE(&advice, ".");
    return advice;
}

xy_sentence xy_advice_for_calibration(const xy_config *config)
{
    xy_sentence advice = {""};
    XY_WRITE(&advice, "%s, or use link.csi = \"feedback\".",
             !config->link.calibrate                    ? "Turn link.calibrate on"
             : xy_is_auto(&config->ends[XY_RX].tx_gain) ? "Raise rx.max_gain"
                                                        : "Raise rx.tx_gain");
    return advice;
}

const char *xy_cause_of_loss(xy_drop_reason loss)
{
    static const char *const causes[XY_LOSS_KINDS] = {
        [XY_LOST_UNHEARD] = "RX heard no burst where one was due.",
        [XY_LOST_CONTROL] = "their control part was damaged.",
        [XY_LOST_OVERFLOW] = "RX's radio overflowed. Tune its host, or lower link.rate.",
        [XY_LOST_LATE] = "they reached TX's radio too late. Raise link.lead_ms; `xylink doctor` "
                         "measures the least.",
        [XY_LOST_UNDERFLOW] = "TX's radio ran dry inside the burst, or a packet was lost on the "
                              "way to it. Tune its host, raise link.lead_ms, and check its cable.",
        [XY_LOST_BUSY] = "RX's host could not decode or store them in time. Raise run.workers, or "
                         "use a faster disk.",
        [XY_LOST_UNREPORTED] = "TX's radio never said whether they went out whole. One lost "
                               "control packet does that on Ethernet, so check its cable.",
    };
    return causes[loss];
}
