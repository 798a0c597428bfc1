/* Preloaded into RX, this makes its workers far too slow, as an overloaded host would. Every FFT of
 * theirs sleeps first, and no other thread's does. */
#include <dlfcn.h>
#include <string.h>
#include <sys/prctl.h>

#include <fftw3.h>

#include "lib/base/clock.h"

__attribute__((visibility("default"))) void fftwf_execute(fftwf_plan plan)
{
    static _Thread_local void (*real)(fftwf_plan);
    char name[16] = "";
    prctl(PR_GET_NAME, name);
    if (!strcmp(name, "xy-decode"))
        xy_sleep(2e-3);
    if (!real)
        *(void **)&real = dlsym(RTLD_NEXT, "fftwf_execute");
    real(plan);
}
