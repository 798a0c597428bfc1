"""The two real-time runs, which the tests hold to their loss and the benchmark times."""
RATES = {2: 20e6, 4: 5e6}


def air_keys(size, seconds, time="simulated", rate=None):
    return {"link.nt": size, "link.nr": size, "link.bits": 4 * size, "link.schemes": "y-precoder",
            "link.rate": rate or RATES[size], "link.payload_ms": {2: 1, 4: 6}[size],
            "link.lead_ms": 20, "run.seconds": seconds,
            "scene.model": "rayleigh", "scene.doppler_hz": 0, "scene.delay_spread_ns": 50,
            "scene.clock_ppm": 4, "scene.snr_db": {2: 26, 4: 20}[size], "scene.time": time}


def payload_share(row, size, rate):
    """Of the air time, from a row of ber.csv: a symbol has 52 data tones and 80 samples."""
    return 1e6 * row["mbit_s"] / (4 * size * 52 * rate / 80)
