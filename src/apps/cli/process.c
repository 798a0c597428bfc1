#include "apps/cli/process.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/maths.h"

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};
static atomic_bool stop_asked;

xy_path xy_own_path(void)
{
    xy_path own = {""};
    return readlink("/proc/self/exe", own.text, sizeof own.text - 1) > 0 ? own : (xy_path){"./"};
}

xy_path xy_beside_program(const char *relative)
{
    xy_path own = xy_own_path();
    *strrchr(own.text, '/') = '\0';
    return xy_path_in(own.text, relative);
}
static void mask_stop_signals(int how)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < XY_COUNT(stop_signals); i++)
        sigaddset(&set, stop_signals[i]);
    pthread_sigmask(how, &set, NULL);
}

static void note_stop(int signal_number)
{
    (void)signal_number;
    stop_asked = true;
}

void xy_catch_stop_signals(void)
{
    for (size_t i = 0; i < XY_COUNT(stop_signals); i++) {
        /* nohup's choice stands. */
        struct sigaction before;
        sigaction(stop_signals[i], NULL, &before);
        if (stop_signals[i] != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(stop_signals[i],
                      &(struct sigaction){.sa_handler = note_stop, .sa_flags = SA_RESTART}, NULL);
    }
    /* A closed log or a file at its size limit must end in an error, with the run kept. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    mask_stop_signals(SIG_UNBLOCK);
}

void xy_obey_stop_signals(void)
{
    for (size_t i = 0; i < XY_COUNT(stop_signals); i++) {
        struct sigaction before;
        sigaction(stop_signals[i], NULL, &before);
        if (before.sa_handler == note_stop)
            signal(stop_signals[i], SIG_DFL);
    }
}

bool xy_stop_asked(void)
{
    return stop_asked;
}

void xy_hold_stop_signals(void)
{
    mask_stop_signals(SIG_BLOCK);
}
