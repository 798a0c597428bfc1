/* Every key of the config file. */
#include "lib/base/maths.h"
#include "run/config/config.h"

/* Each row says which end uses the key, and what it changes of the measurement. The rest of the row
 * goes on from its type. */
#define KEY(owner, field, kind, at, changes)                                                       \
    .scope = XY_AT_##at, .effect = XY_CHANGES_##changes, XY_KEY(owner, field, kind)
#define LINK(field, kind, at, changes) KEY(xy_link_config, field, kind, at, changes)
#define END(field, kind, changes) KEY(xy_end_config, field, kind, EACH, changes)
#define GAIN(field, at) KEY(xy_end_config, field, NUMBERS, at, SNR)
#define RUN(field, kind, at) KEY(xy_run_config, field, kind, at, NOTHING)
#define SWEEP(field, kind, at, changes) KEY(xy_sweep_config, field, kind, at, changes)
#define RECORD(field, kind) KEY(xy_record_config, field, kind, RX, NOTHING)
#define LIVE(field, kind) KEY(xy_live_config, field, kind, RX, NOTHING)

static const xy_key link_keys[] = {
    {LINK(nt, COUNT, BOTH, LINK), "2", "Antennas at TX", 1, XY_MAX_ANTENNAS},
    {LINK(nr, COUNT, BOTH, LINK), "2", "Antennas at RX", 1, XY_MAX_ANTENNAS},
    {LINK(streams, COUNT, BOTH, LINK), "0", "Subchannels in use; 0 takes the smaller of nt and nr",
     0, XY_MAX_ANTENNAS},
    {LINK(bits, COUNT, BOTH, LINK), "8", "Bits per channel use, over all streams", 1, 64},
    {LINK(schemes, NAMES, BOTH, NOTHING), "svd,x-code,x-precoder,y-code,y-precoder",
     "The schemes, which take turns block by block; arith-mber:1 uses one stream",
     .any_spelling = true},
    {LINK(codebooks, PATHS, EACH, NOTHING), "",
     "JSON files, each with the codebooks of a scheme of your own"},
    {LINK(plugins, PATHS, EACH, NOTHING), "", "Shared objects, each with a scheme of your own"},
    {LINK(code, CHOICE, BOTH, LINK), "none",
     "The payload's code; with auto, svd-bicm chooses each block's bits and rate",
     .choices = XY_CODE_CHOICES},
    {LINK(code_length, COUNT, BOTH, LINK), "1944", "Bits in a codeword: " XY_CODE_LENGTHS, 648,
     XY_LONGEST_WORD},
    {LINK(margin_db, REAL, BOTH, LINK), "0", "With auto, how far under the sounded SNR TX plans",
     -3, 30},
    {LINK(frequency, REAL, BOTH, LINK), "2.45e9", "Carrier frequency in Hz", 1e6, 1e11,
     .unit = "Hz"},
    {LINK(rate, REAL, BOTH, LINK), "10e6", "Samples per second", 1e5, 5e8, .unit = "Hz"},
    {LINK(csi, CHOICE, BOTH, LINK), "feedback", "How TX learns the channel",
     .choices = "feedback, reciprocity"},
    {LINK(predict, FLAG, TX, LINK), "true",
     "Precode for the channel that the soundings predict; off uses the latest",
     .when_absent = "false"},
    {LINK(correct, FLAG, BOTH, LINK), "true",
     "Correct the radios' IQ imbalance and phase noise; off measures them as they are",
     .when_absent = "false"},
    {LINK(feedback_bits, COUNT, RX, LINK), "8", "Bits for each real number of RX's channel reports",
     1, 8},
    {LINK(csi_delay_ms, REAL, BOTH, LINK), "0",
     "How long TX holds each sounding back, rounded up to whole slots", 0, 1000},
    {LINK(receiver, CHOICE, RX, LINK), "pairs",
     "The fixed-point pair decoders, or joint ML over two streams in their place",
     .choices = "pairs, joint"},
    {LINK(svd, CHOICE, EACH, NOTHING), "jacobi", "The batched SVD, or LAPACK's as a reference",
     .choices = "jacobi, lapack"},
    {LINK(level_dbfs, REAL, EACH, SNR), "-15",
     "Transmit power over all antennas, against full scale", -60, 0},
    {LINK(fft, COUNT, BOTH, LINK), "64", "Points of the FFT: 64, 128 or 256", 64, 256},
    {LINK(prefix, COUNT, BOTH, LINK), "16", "Samples of cyclic prefix", 16, 96},
    {LINK(sounding_blocks, COUNT, BOTH, LINK), "8", "Unprecoded pilot blocks in each burst", 2, 64},
    {LINK(pilot_blocks, COUNT, BOTH, LINK), "16",
     "Precoded pilot blocks, half before each payload and half after", 2, 128},
    {LINK(lead_ms, REAL, BOTH, LINK), "3", "How early a burst is handed to the radio", 0.1, 1000},
    {LINK(payload_ms, REAL, BOTH, LINK), "1", "The longest payload in a burst", 0.001, 20},
    {LINK(guard_us, REAL, BOTH, LINK), "60",
     "Silence after each burst, plus two symbols and 512 samples", 0, 1e4},
    {LINK(lead_in_us, REAL, BOTH, LINK), "30",
     "Filler that starts a burst, while the amplifier settles", 0, 1000},
    {LINK(max_age_ms, REAL, BOTH, LINK), "0",
     "The oldest sounding that TX precodes from; 0 allows 14 lost reports", 0, 10000},
    {LINK(calibrate, FLAG, TX, LINK), "true",
     "With reciprocity, calibrate the chains over the air"},
    {LINK(recalibrate_s, REAL, TX, SETUP), "60",
     "Renew a calibration of this age, even if it still fits", 0.1, 1e6},
    {LINK(attenuation_db, REAL, EACH, NOTHING), "-1",
     "Loss in each cable between the radios, which limits an auto gain; -1 means antennas", -1,
     200},
    {LINK(key_file, PATH, EACH, NOTHING), "",
     "A secret that both hosts hold, for xylink-tx --serve and for --remote"},
};

static const xy_key end_keys[] = {
    {END(args, TEXT, NOTHING), "",
     "UHD device args that name the radio, such as type=b200,serial=30AD2C5"},
    {END(subdev, TEXT, SETUP), "",
     "UHD subdevice spec of each motherboard; empty keeps the radio's"},
    {END(channels, NUMBERS, SETUP), "", "The UHD channel of each chain; empty counts from 0", 0,
     63},
    {END(antenna, NAMES, SETUP), "TX/RX",
     "The port that sends and receives; one, or one per chain"},
    {END(rx_antenna, NAMES, SETUP), "", "Another port to receive on, which rules out reciprocity"},
    {GAIN(tx_gain, TX), "20", "Transmit gain in dB; one, one per chain, or auto to follow the path",
     -30, 120, .unit = "dB", .takes_auto = true},
    {GAIN(rx_gain, RX), "20", "Receive gain in dB, likewise", -30, 120, .unit = "dB",
     .takes_auto = true},
    {END(max_gain, NUMBERS, NOTHING), "",
     "The most transmit gain that auto or a command may set; auto needs it", -30, 120,
     .unit = "dB"},
    {END(frequencies, NUMBERS, NOTHING), "",
     "At TX only: the carriers that it may serve on; empty allows link.frequency alone", 1e6, 1e11,
     .unit = "Hz"},
    {END(bandwidth, REAL, SETUP), "0", "Analogue bandwidth in Hz; 0 keeps the radio's", 0, 2e9,
     .unit = "Hz"},
    {END(master_clock, REAL, SETUP), "0", "Master clock in Hz; 0 keeps the radio's", 0, 1e10,
     .unit = "Hz"},
    {END(lo_offset, REAL, SETUP), "0", "Hz between the LO and the carrier, to move DC out of band",
     -1e9, 1e9, .unit = "Hz"},
    {END(clock_source, NAMES, SETUP), "internal",
     "Frequency reference; one, or one per motherboard"},
    {END(time_source, NAMES, NOTHING), "", "Source of the PPS, likewise; empty keeps the radio's"},
    {END(lock_wait, REAL, NOTHING), "5", "Seconds to wait for the reference and the LOs to lock", 3,
     600, .unit = "s"},
    {END(timed_tuning, FLAG, SETUP), "false",
     "Tune all chains at one instant, which repeats some boards' phases"},
    {END(dc_tracking, FLAG, SETUP), "false",
     "Let the radio follow its receive DC, also inside bursts"},
    {END(iq_tracking, FLAG, SETUP), "false",
     "Let a B2xx or an N310 follow its IQ balance, likewise"},
    {END(tail_samples, COUNT, SETUP), "128",
     "Zeros after each burst, which push its end through the up-converter", 0, 4096},
    {END(wire_format, NAMES, SETUP), "sc16",
     "Sample format between host and radio: sc16, sc12 or sc8", .any_spelling = true},
    {END(send_frames, COUNT, NOTHING), "0", "UHD's num_send_frames; 0 keeps its default", 0, 65536},
    {END(receive_frames, COUNT, NOTHING), "0",
     "UHD's num_recv_frames; 0 keeps its default. On USB it grows if xylink shortens the frames", 0,
     65536},
    {END(frame_bytes, COUNT, NOTHING), "0",
     "UHD's send and receive frame size; 0 keeps its default, or shortens it at a low rate", 0,
     65536},
    {END(stream_args, TEXT, NOTHING), "", "Further UHD stream args, such as peak=0.5 with sc8"},
    {END(tun, TEXT, NOTHING), "",
     "A TUN device, whose packets the link carries in place of test bits"},
    {END(priority, COUNT, NOTHING), "0", "Real-time priority of the radio threads; 0 asks for none",
     0, 99},
    {END(cpus, NUMBERS, NOTHING), "",
     "CPUs for the receiving and the sending thread; empty pins nothing", 0, 1023},
    {END(max_output_dbm, REAL, NOTHING), "23",
     "The most that this radio can send, for a safe gain on cables", -50, 60},
    {END(max_input_dbm, REAL, NOTHING), "-15", "The most that its input tolerates, likewise", -50,
     60},
    {END(calibration_dbm, NUMBERS, SETUP), "",
     "The power at the port for full scale at a gain of 0 dB, as TX sends and as RX receives; it "
     "puts the report's powers in dBm",
     -200, 100, .unit = "dBm"},
};

static const xy_key run_keys[] = {
    {RUN(blocks, COUNT, RX), "2000",
     "Blocks to send, over all schemes; 0, the default in a sweep and with packets, has no limit",
     0, 4e9},
    {RUN(seconds, REAL, RX), "0", "Seconds of air time to send, in place of the default blocks", 0,
     1e7, .unit = "s"},
    {RUN(hold_snr_db, NUMBERS, RX), "",
     "An SNR to hold on every subcarrier throughout the run, by power control; empty holds none",
     -10, 60},
    {RUN(seed, COUNT, BOTH), "1", "Seed of the payload", 0, 9e15},
    {RUN(wait, REAL, EACH), "60", "Seconds to wait for the other end at first; 0 waits for ever", 0,
     1e7, .unit = "s"},
    {RUN(relink_wait, REAL, EACH), "600", "Seconds to wait for it to return; 0 waits for ever", 0,
     1e7, .unit = "s"},
    {RUN(workers, COUNT, EACH), "0",
     "Threads that build bursts at TX, or decode them at RX; 0 follows the cores", 0,
     XY_MOST_WORKERS},
    {RUN(log_level, CHOICE, EACH), "info", "The least that is logged",
     .choices = "error, warning, info, debug"},
    {RUN(notes, TEXT, RX), "",
     "Antennas, distance, room: kept with the run and shown in its report"},
};

static const xy_key sweep_keys[] = {
    {SWEEP(cond, NUMBERS, RX, NOTHING), "",
     "Condition numbers to shape the channel to; empty keeps its own", 1, 1000},
    {SWEEP(profile, CHOICE, RX, NOTHING), "rayleigh",
     "With three or more streams, how the singular values between the largest and the smallest are "
     "spaced",
     .choices = XY_SPACING_CHOICES, .when_absent = "even"},
    {SWEEP(random_v, FLAG, RX, SETUP), "true",
     "Turn V at random for each shaped block of a scheme with no precoder; off keeps the room's",
     .when_absent = "false"},
    {SWEEP(snr_db, NUMBERS, RX, NOTHING), "",
     "SNRs to hold on every subcarrier, by power control; empty holds none", -10, 60},
    {SWEEP(min_errors, COUNT, RX, NOTHING), "200", "Errors that each scheme needs at each target",
     0, 1e12},
    {SWEEP(min_visits, COUNT, RX, NOTHING), "10",
     "Visits that each target needs, at different times", 1, 1e6},
    {SWEEP(visit_blocks, COUNT, RX, NOTHING), "20", "Blocks of each scheme in one visit", 1, 1e5},
    {SWEEP(max_seconds, REAL, RX, NOTHING), "60",
     "Seconds of blocks after which the sweep ends anyway; 0 has no cap", 0, 1e7},
    {SWEEP(max_level_dbfs, REAL, TX, SETUP), "-9",
     "The most that TX may send to reach a target, like link.level_dbfs", -60, 0},
};

static const xy_key record_keys[] = {
    {RECORD(iq, FLAG), "false", "Keep RX's samples as SigMF, for `xylink replay`"},
    {RECORD(llr, FLAG), "false", "Keep each codeword's LLRs and sent bits, for `xylink export`"},
    {RECORD(max_mb, REAL), "1000",
     "Megabytes of samples, or of LLRs, after which the run goes on without them", 1, 1e7},
    {RECORD(channel, FLAG), "false", "Keep each block's H, for `xylink export`"},
};

static const xy_key live_keys[] = {
    {LIVE(port, COUNT), "0", "The port of RX's live page; 0 serves none", 0, 65535},
    {LIVE(address, TEXT), "127.0.0.1",
     "The IP address to serve it on; 0.0.0.0 opens it to the network"},
};

static const xy_section sections[] = {
    {"link", offsetof(xy_config, link), link_keys, XY_COUNT(link_keys), XY_AT_BOTH},
    {"tx", offsetof(xy_config, ends[XY_TX]), end_keys, XY_COUNT(end_keys), XY_AT_TX},
    {"rx", offsetof(xy_config, ends[XY_RX]), end_keys, XY_COUNT(end_keys), XY_AT_RX},
    {"run", offsetof(xy_config, run), run_keys, XY_COUNT(run_keys), XY_AT_BOTH},
    {"sweep", offsetof(xy_config, sweep), sweep_keys, XY_COUNT(sweep_keys), XY_AT_BOTH},
    {"record", offsetof(xy_config, record), record_keys, XY_COUNT(record_keys), XY_AT_BOTH},
    {"live", offsetof(xy_config, live), live_keys, XY_COUNT(live_keys), XY_AT_BOTH},
};

_Static_assert(XY_COUNT(link_keys) + 2 * XY_COUNT(end_keys) + XY_COUNT(run_keys) +
                       XY_COUNT(sweep_keys) + XY_COUNT(record_keys) + XY_COUNT(live_keys) <=
                   XY_MAX_KEYS,
               "raise XY_MAX_KEYS");

const xy_schema xy_config_schema = {sections, XY_COUNT(sections), sizeof(xy_config)};
