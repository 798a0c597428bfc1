/* Settings to propose, where both a daemon and a report do. */
#ifndef XY_BASE_ADVICE_H
#define XY_BASE_ADVICE_H

typedef struct xy_advice {
    char text[200];
} xy_advice;

/* A sentence with the fft, prefix and rate for echoes that last this many samples at this rate. */
xy_advice xy_advice_for_echoes(double samples, double rate_hz, double prefix);

#endif
