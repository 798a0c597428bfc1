#include "files/plot/gnuplot.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/arena.h"

static bool run(const char *folder, const char **arguments, const char *input, const char *output,
                xy_error *error)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input ? input : "/dev/null", O_RDONLY,
                                     0);
    if (output)
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output,
                                         O_WRONLY | O_CREAT | O_TRUNC, 0666);
    /* It warns of every series that happens to be empty. */
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    int status = 0;
    const int fault = posix_spawnp(&child, "gnuplot", &actions, NULL, (char **)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (fault)
        return xy_fail(
            error,
            "cannot run gnuplot: %s. The numbers are written. Install it, and draw them again.",
            strerror(fault));
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0 || xy_fail(error, "gnuplot failed. To see why, run `gnuplot %s` in %s.",
                                  input ? input : "*.gp", folder);
}

bool xy_gnuplot_into(const char *folder, const char *script, const char *output, xy_error *error)
{
    /* On standard input, no file name can pass for an option or a command. */
    return run(folder, (const char *[]){"gnuplot", "--default-settings", "/dev/stdin", NULL},
               script, output, error);
}

bool xy_gnuplot_each(const char *folder, const char *const *scripts, size_t count, xy_error *error)
{
    const char **arguments = xy_new((3 * count + 3) * sizeof *arguments, error), **next = arguments;
    if (!arguments)
        return false;
    *next++ = "gnuplot";
    *next++ = "--default-settings";
    for (size_t i = 0; i < count; i++) {
        *next++ = scripts[i];
        *next++ = "-e";
        *next++ = "reset session";
    }
    const bool ok = !count || run(folder, arguments, NULL, NULL, error);
    free(arguments);
    return ok;
}
