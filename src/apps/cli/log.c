#include "apps/cli/log.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/text.h"

#define CLEAR_LINE "\r\033[K"

/* systemd names the journal's stream, and a child with another stderr inherits the name. */
static bool goes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[64];
    return stream && fstat(STDERR_FILENO, &status) == 0 &&
           xy_format(ours, sizeof ours, "%llu:%llu", (unsigned long long)status.st_dev,
                     (unsigned long long)status.st_ino) &&
           !strcmp(stream, ours);
}

void xy_log(const char *program, xy_level level, const char *text)
{
    static const char *const priorities[] = {"<3>", "<4>", "<6>", "<7>"};
    static const char *const labels[] = {"error: ", "warning: ", "", "debug: "};
    if (goes_to_journal())
        fprintf(stderr, "%s%s\n", priorities[level], text);
    else
        fprintf(stderr, "%s%s: %s%s\n", isatty(STDERR_FILENO) ? CLEAR_LINE : "", program,
                labels[level], text);
}

void xy_log_progress(const char *program, const char *text)
{
    if (isatty(STDERR_FILENO))
        fprintf(stderr, CLEAR_LINE "%s", text);
    else
        xy_log(program, XY_INFO, text);
}

void xy_log_end_progress(void)
{
    if (isatty(STDERR_FILENO))
        fputs(CLEAR_LINE, stderr);
}

double xy_log_progress_period_s(void)
{
    return isatty(STDERR_FILENO) ? 0.2 : goes_to_journal() ? 10 : 1;
}

void xy_log_warnings(const char *path, const char *lines)
{
    while (*lines) {
        char text[2048];
        const size_t length = strcspn(lines, "\n");
        xy_format(text, sizeof text, "%s: %.*s", path, (int)length, lines);
        xy_log("xylink", XY_WARNING, text);
        lines += length + (lines[length] != '\0');
    }
}
