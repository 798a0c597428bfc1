#include "diagnosis/faults/rows.h"

#include <string.h>

const xy_cause_names xy_causes[XY_CAUSES] = {
    [XY_CAUSE_ESTIMATION] = {"estimation", "Estimation", "estimation"},
    [XY_CAUSE_AGEING] = {"ageing", "Ageing", "ageing"},
    [XY_CAUSE_ECHOES] = {"echoes", "Echoes", "echoes"},
    [XY_CAUSE_PHASE_NOISE] = {"phase_noise", "Phase noise", "phase noise"},
    [XY_CAUSE_IQ_IMAGE] = {"iq_image", "IQ image", "an IQ image"},
    [XY_CAUSE_COMPRESSION] = {"compression", "Compression", "compression"},
    [XY_CAUSE_DC] = {"dc", "DC", "DC"},
    [XY_CAUSE_INTERFERENCE] = {"interference", "Interference", "interference"},
    [XY_CAUSE_BURST_EDGES] = {"burst_edges", "Burst edges", "burst edges"},
    [XY_CAUSE_SINGLE_CHAIN] = {"single_chain", "Single chain", "a single chain"},
    [XY_CAUSE_ROUNDING] = {"rounding", "Rounding", "rounding"},
    [XY_CAUSE_UNEXPLAINED] = {"unexplained", "Unexplained", "something unexplained"},
};

#define ROW(...) (&(const xy_fault_row){__VA_ARGS__})

static const xy_fault_row *const rows[XY_FAULTS] = {
    [XY_NO_FAULT] = ROW(.name = ""),
    [XY_FAULT_CHAIN_STEPS] = &xy_chain_steps,
    [XY_FAULT_DC_JUMPS] = &xy_dc_jumps,
    [XY_FAULT_RX_CLIPPING] = &xy_rx_clipping,
    [XY_FAULT_TX_CLIPPING] = &xy_tx_clipping,
    [XY_FAULT_INTERFERENCE] = &xy_other_signal,
    [XY_FAULT_MOVEMENT] = &xy_movement,
    [XY_FAULT_CALIBRATION] = &xy_bad_calibration,
    [XY_FAULT_SETTLING] = &xy_settling,
    [XY_FAULT_COMPRESSION] = &xy_compression,
    [XY_FAULT_IQ_IMAGE] = &xy_iq_image,
    [XY_FAULT_PHASE_NOISE] = &xy_phase_noise,
    [XY_FAULT_CUT_BURSTS] = &xy_cut_bursts,
    [XY_FAULT_CHAINS_WANDER] = &xy_chains_wander,
    [XY_FAULT_CHAINS_DRIFT] = &xy_chains_drift,
    [XY_FAULT_COARSE_FEEDBACK] = &xy_coarse_feedback,
    [XY_FAULT_TX_ROUNDING] = &xy_tx_rounding,
    [XY_FAULT_LAGGING_CHAIN] = &xy_lagging_chain,
    [XY_FAULT_ECHO_PATHS] = &xy_echo_paths,
    [XY_FAULT_LONG_ECHOES] = &xy_long_echoes,
    [XY_FAULT_RX_ROUNDING] = &xy_rx_rounding,
    [XY_FAULT_TX_SPUR] = &xy_tx_spur,
    [XY_FAULT_UNEXPLAINED] = &xy_unexplained,
    /* The daemons see these directly, and they have no part in the loss against theory. */
    [XY_FAULT_DEAD_CHAIN] = ROW("dead_chain", XY_FLAG(DEAD_CHAIN),
                                "One chain was far weaker than the rest, so their condition "
                                "numbers are not the channel's.",
                                .doctor = XY_DOCTOR_FAILS),
    [XY_FAULT_MIRRORED_CHAIN] = ROW("mirrored", .doctor = XY_DOCTOR_FAILS),
    [XY_FAULT_LARGE_DC] = ROW("dc", .doctor = XY_DOCTOR_MEASURES),
    [XY_FAULT_NARROWBAND] = ROW("narrowband", .doctor = XY_DOCTOR_MEASURES),
    [XY_FAULT_COMMON_NOISE] = ROW("common_noise", .doctor = XY_DOCTOR_MEASURES),
    [XY_FAULT_UNLOCKED] = ROW(
        "unlocked", XY_FLAG(UNLOCKED),
        .advice = "A radio's reference was not locked. Check the 10 MHz source and its cables."),
    [XY_FAULT_OFF_TARGET] = ROW("off_target", XY_FLAG(OFF_TARGET),
                                .advice = "TX could not reach the target. Raise tx.tx_gain, or "
                                          "tx.max_gain if that is auto, or ask for a lower SNR."),
    [XY_FAULT_TIMESTAMPS] = ROW(.name = "timestamps"),
    [XY_FAULT_UNACKNOWLEDGED] = ROW("unacknowledged", .doctor = XY_DOCTOR_MEASURES),
};

const xy_fault_row *xy_row_of(xy_fault fault)
{
    return rows[fault];
}

xy_fault xy_fault_of_flag(xy_flag flag)
{
    xy_fault fault = XY_FAULTS - 1;
    while (fault && rows[fault]->flag != 1U << flag)
        fault--;
    return fault;
}

xy_fault xy_fault_named(const char *name)
{
    xy_fault fault = XY_FAULTS - 1;
    while (fault && strcmp(rows[fault]->name, name) != 0)
        fault--;
    return fault;
}
