#include "measure/live/server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <microhttpd.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "measure/live/status.h"

enum { MOST_CLIENTS = 256, IDLE_S = 5 };

/* The page asks twice a second. */
#define WATCHED_FOR_S 3.0
#define LAST_LOOK_S 1.5

__asm__(".pushsection .rodata\n"
        "xy_live_page: .incbin \"src/measure/live/page.html\"\n"
        ".byte 0\n"
        ".popsection\n");
extern const char xy_live_page[] __attribute__((visibility("hidden")));

struct xy_live {
    xy_live_view *live_view;
    struct MHD_Daemon *daemon;
    _Atomic double asked_s;
    xy_live_snapshot view;
};

static enum MHD_Result reply(struct MHD_Connection *connection, unsigned status, const char *type,
                             const char *body)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(body), (void *)body, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    MHD_add_response_header(response, "Cache-Control", "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Allow", "GET, HEAD");
    const enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

/* A web page can reach loopback under a name of its own, by having that name resolve to it. */
static bool is_asked_by_own_name(struct MHD_Connection *connection)
{
    const char *given = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    if (!given)
        return true;
    const bool six = *given == '[';
    char host[INET6_ADDRSTRLEN];
    struct in6_addr unused;
    return xy_format(host, sizeof host, "%.*s", (int)strcspn(given + six, six ? "]" : ":"),
                     given + six) &&
           (!strcasecmp(host, "localhost") ||
            inet_pton(six ? AF_INET6 : AF_INET, host, &unused) == 1);
}

static bool is_loopback(const char *address)
{
    struct in6_addr six;
    return xy_starts_with(address, "127.") || xy_starts_with(address, "::ffff:127.") ||
           (inet_pton(AF_INET6, address, &six) == 1 && IN6_IS_ADDR_LOOPBACK(&six));
}

/* NOLINTBEGIN(readability-non-const-parameter): libmicrohttpd sets the signature. */
static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state)
/* NOLINTEND(readability-non-const-parameter) */
{
    (void)version, (void)upload, (void)upload_size, (void)state;
    xy_live *live = context;
    if (is_loopback(live->live_view->params->config->live.address) &&
        !is_asked_by_own_name(connection))
        return reply(connection, MHD_HTTP_FORBIDDEN, "text/plain",
                     "Ask for this page as localhost, or by its IP address.\n");
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return reply(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "text/plain",
                     "This page is read-only.\n");
    if (!strcmp(url, "/"))
        return reply(connection, MHD_HTTP_OK, "text/html; charset=utf-8", xy_live_page);
    if (strcmp(url, "/status.json") != 0)
        return reply(connection, MHD_HTTP_NOT_FOUND, "text/plain",
                     "There is only / and /status.json.\n");
    xy_live_view_copy(live->live_view, &live->view);
    live->asked_s = xy_wall_s();
    char *text = xy_status_json(live->live_view->params, live->live_view->name, &live->view);
    const enum MHD_Result result =
        text ? reply(connection, MHD_HTTP_OK, "application/json", text) : MHD_NO;
    free(text);
    return result;
}

/* The socket is made here, since libmicrohttpd does not say why it could not. */
static int listen_on(const xy_config *config, xy_error *error)
{
    const uint16_t port = htons((uint16_t)config->live.port);
    struct sockaddr_in four = {.sin_family = AF_INET, .sin_port = port};
    struct sockaddr_in6 six = {.sin6_family = AF_INET6, .sin6_port = port};
    const bool is_six = inet_pton(AF_INET, config->live.address, &four.sin_addr) != 1;
    inet_pton(AF_INET6, config->live.address, &six.sin6_addr);
    const int listener =
        socket(is_six ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener >= 0 && !setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) &&
        !bind(listener, is_six ? (struct sockaddr *)&six : (struct sockaddr *)&four,
              is_six ? sizeof six : sizeof four) &&
        !listen(listener, MOST_CLIENTS))
        return listener;
    const bool wrong_port = errno == EADDRINUSE || errno == EACCES;
    xy_error_set(error, XY_BAD_INPUT, "%s. Give another.", strerror(errno));
    xy_settings_blame(&config->settings, wrong_port ? "live.port" : "live.address", error);
    if (listener >= 0)
        close(listener);
    return -1;
}

xy_live *xy_live_start(xy_live_view *live_view, xy_error *error)
{
    xy_live *live = xy_new(sizeof *live, error);
    const int listener = live ? listen_on(live_view->params->config, error) : -1;
    if (listener >= 0) {
        live->live_view = live_view;
        live->daemon = MHD_start_daemon(
            MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, answer, live,
            MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CLIENTS,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_S, MHD_OPTION_END);
        if (live->daemon)
            return live;
        xy_error_set(error, XY_FAILED, "cannot start the live page. Set live.port = 0.");
    }
    free(live);
    return NULL;
}

void xy_live_stop(xy_live *live)
{
    const double ended_s = xy_wall_s();
    /* A signal cuts a sleep short. */
    while (live && live->asked_s > fmax(ended_s - WATCHED_FOR_S, 0) &&
           xy_wall_s() < ended_s + LAST_LOOK_S)
        xy_sleep(0.05);
    if (live)
        MHD_stop_daemon(live->daemon);
    free(live);
}
