#include "plot/gnuplot.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

bool xy_gnuplot(const char *folder, const char *script, const char *output, xy_error *error)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    /* On standard input, no file name can pass for an option or a command. */
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script, O_RDONLY, 0);
    if (output)
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output,
                                         O_WRONLY | O_CREAT | O_TRUNC, 0666);
    /* It warns of every series that happens to be empty. */
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    int status = 0;
    const int fault =
        posix_spawnp(&child, "gnuplot", &actions, NULL,
                     (char *[]){"gnuplot", "--default-settings", "/dev/stdin", NULL}, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (fault)
        return xy_fail(
            error,
            "cannot run gnuplot: %s. The numbers are written. Install it, and draw them again.",
            strerror(fault));
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0 ||
           xy_fail(error, "gnuplot failed. To see why, run `gnuplot %s` in %s.", script, folder);
}
