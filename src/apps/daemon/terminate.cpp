#include <exception>

extern "C" {
#include "apps/daemon/crash.h"
}

void xy_on_terminate(void (*handler)(const char *message))
{
    static void (*given)(const char *);
    given = handler;
    std::set_terminate([] {
        try {
            if (std::current_exception())
                throw;
        } catch (const std::exception &thrown) {
            given(thrown.what());
        } catch (...) { // NOLINT(bugprone-empty-catch): it has no message
        }
        given("no reason was given");
    });
}
