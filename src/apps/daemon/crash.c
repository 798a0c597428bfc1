#include "apps/daemon/crash.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "apps/cli/process.h"
#include "engine/radio/radio.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

#define VARIABLE "XYLINK_CRASH"
enum { LONGEST_CLOSE_S = 5 };

static const int crashes[] = {SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL};

/* All is made ready beforehand, since a signal's handler may call so little. The variable holds a
 * signal's number, as one letter, or else '@' and UHD's message. */
static char variable[400] = VARIABLE "=";
static xy_path program;
static char **own_arguments;
static atomic_int settled_status = -1;
static atomic_flag has_crashed = ATOMIC_FLAG_INIT;

/* NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c): each call only enters the kernel. */
static void start_afresh(int signal_number, const char *message)
{
    if (settled_status >= 0)
        _exit(settled_status);
    while (atomic_flag_test_and_set(&has_crashed))
        pause();
    char *value = variable + sizeof VARIABLE;
    *value++ = (char)('@' + signal_number);
    memcpy(value, message, strnlen(message, (size_t)(variable + sizeof variable - value) - 1));
    xy_hold_stop_signals();
    execv(program.text, own_arguments);
    _exit(XY_FAILED);
}

static void take_signal(int number)
{
    /* A copy dies of the signal, to leave a core where the host keeps those. fork takes locks. */
    const long copy = settled_status < 0 ? syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0) : -1;
    if (!copy) {
        signal(number, SIG_DFL);
        kill(getpid(), number);
    }
    if (copy > 0)
        waitpid((pid_t)copy, NULL, 0);
    start_afresh(number, "");
}
/* NOLINTEND(bugprone-signal-handler,cert-sig30-c) */

static void take_exception(const char *message)
{
    start_afresh(0, message);
}

void xy_survive_crashes(char **arguments)
{
    own_arguments = arguments;
    program = xy_own_path();
    putenv(variable);
    xy_on_terminate(take_exception);
    for (size_t i = 0; i < XY_COUNT(crashes); i++)
        sigaction(crashes[i],
                  &(struct sigaction){.sa_handler = take_signal, .sa_flags = SA_NODEFER}, NULL);
}

void xy_settle_exit_status(int status)
{
    fflush(NULL);
    settled_status = status;
    signal(SIGALRM, take_signal);
    alarm(LONGEST_CLOSE_S);
}

bool xy_follows_crash(const char *title, xy_error *error)
{
    const char *value = getenv(VARIABLE);
    char message[sizeof variable];
    if (!value || !*value)
        return false;
    /* The thread that crashed may have had a real-time priority. */
    sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
    xy_format(message, sizeof message, "%s", value + 1);
    if (*value == '@' && strcasestr(message, "usb"))
        xy_error_set(error, XY_FAILED,
                     "%s radio: UHD aborted: %s. It does so when a USB radio is unplugged or loses "
                     "power. Check its cable and power, then start again.",
                     title, xy_tidy_uhd_text(message));
    else
        xy_error_set(error, XY_FAILED,
                     "%s crashed (%s). That is a fault in xylink, in UHD or in a scheme of your "
                     "own. Start again, and report it if it recurs.",
                     title, *value == '@' ? xy_tidy_uhd_text(message) : strsignal(*value - '@'));
    return true;
}
