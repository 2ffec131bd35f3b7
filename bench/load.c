// The benchmark's load generator. It is in C so that one core of it can keep any server busy.
// It talks only to 127.0.0.1, and compares every reply with a file.
//
// usage: load PORT LIST REQUESTS WIDTH GROUP (fresh | nagle | resume | identity CERT KEY)
// Each line of the file LIST is a path, a space, and the name of a file with the body to expect.
// The paths are asked for in turn, and again from the top until REQUESTS have been made.
// With nagle it leaves TCP_NODELAY off, as Python's and gmid's clients do.
#define _GNU_SOURCE
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MAX_WIDTH = 256, MAX_PAGES = 200000, TIME_LIMIT_MS = 60000 };

typedef struct {
  char *request, *body;
  size_t size;
} Page;

// One client, which makes its requests one after another.
typedef struct {
  const Page *page;
  SSL *tls;
  SSL_SESSION *session;
  bool has_asked, has_header, is_wrong;
  size_t header_size, body_size;
  double began;
} Client;

static Client clients[MAX_WIDTH];
static struct pollfd sockets[MAX_WIDTH];
static SSL_CTX *context;
static Page pages[MAX_PAGES];
static int page_count, port;
static bool resumes, uses_nagle;
static struct { long begun, done, right, clean, resumed; } count;

static double milliseconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void begin(int slot) {
  Client *client = &clients[slot];
  *client = (Client){.tls = SSL_new(context), .session = client->session, .began = milliseconds()};
  client->page = &pages[count.begun % page_count];
  int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
  if (!uses_nagle) setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  struct sockaddr_in to = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  connect(fd, (struct sockaddr *)&to, sizeof to);
  SSL_set_fd(client->tls, fd);
  SSL_set_connect_state(client->tls);
  SSL_set_tlsext_host_name(client->tls, "localhost");
  if (client->session) SSL_set_session(client->tls, client->session);
  sockets[slot] = (struct pollfd){fd, POLLOUT, 0};
  count.begun++;
}

static void check(Client *client, const char *bytes, size_t size) {
  for (; size > 0 && !client->has_header; bytes++, size--, client->header_size++) {
    if (client->header_size < 3 && *bytes != "20 "[client->header_size]) client->is_wrong = true;
    client->has_header = *bytes == '\n';
  }
  const Page *page = client->page;
  if (client->body_size + size > page->size || memcmp(page->body + client->body_size, bytes, size)) {
    client->is_wrong = true;
  }
  client->body_size += size;
}

// Gives OpenSSL's reason for stopping.
static int talk(Client *client) {
  static char bytes[1 << 16];
  const char *line = client->page->request;
  int result = 1;
  // The first write also does the handshake.
  if (!client->has_asked) result = SSL_write(client->tls, line, strlen(line));
  client->has_asked = result > 0;
  while (result > 0 && (result = SSL_read(client->tls, bytes, sizeof bytes)) > 0) {
    check(client, bytes, result);
  }
  return SSL_get_error(client->tls, result);
}

static void end(int slot, bool has_close_notify) {
  Client *client = &clients[slot];
  count.right += !client->is_wrong && client->has_header && client->body_size == client->page->size;
  count.clean += has_close_notify;
  count.resumed += SSL_session_reused(client->tls);
  if (has_close_notify) SSL_shutdown(client->tls);
  if (resumes) {
    SSL_SESSION_free(client->session);
    client->session = SSL_SESSION_dup(SSL_get_session(client->tls));
  }
  ERR_clear_error();
  SSL_free(client->tls);
  close(sockets[slot].fd);
  sockets[slot].fd = -1;
}

static int trust_anything(X509_STORE_CTX *chain, void *unused) { return 1; }

static int by_value(const void *a, const void *b) {
  return *(const double *)a < *(const double *)b ? -1 : *(const double *)a > *(const double *)b;
}

static void require(bool holds, const char *what) {
  if (holds) return;
  fprintf(stderr, "load: %s\n", what);
  exit(2);
}

static void read_pages(const char *list_name) {
  FILE *list = fopen(list_name, "r");
  require(list, "cannot read LIST");
  for (char path[1025], name[4097]; fscanf(list, "%1024s %4096[^\n]", path, name) == 2;) {
    require(page_count < MAX_PAGES, "LIST is too long");
    Page *page = &pages[page_count++];
    require(asprintf(&page->request, "gemini://localhost:%d%s\r\n", port, path) > 0, "no memory");
    FILE *file = fopen(name, "rb");
    struct stat about;
    require(file && !fstat(fileno(file), &about), "cannot read a file that LIST names");
    page->size = fread(page->body = malloc(about.st_size), 1, about.st_size, file);
    fclose(file);
  }
  require(page_count > 0, "LIST is empty");
  fclose(list);
}

int main(int argc, char **argv) {
  require(argc == 7 || argc == 9, "see the usage in load.c");
  long total = atol(argv[3]);
  int width = atoi(argv[4]);
  require(width > 0 && width <= MAX_WIDTH && total >= width, "bad REQUESTS or WIDTH");
  port = atoi(argv[1]);
  resumes = !strcmp(argv[6], "resume");
  uses_nagle = !strcmp(argv[6], "nagle");
  read_pages(argv[2]);

  signal(SIGPIPE, SIG_IGN);
  context = SSL_CTX_new(TLS_client_method());
  SSL_CTX_set_read_ahead(context, 1);
  SSL_CTX_set_cert_verify_callback(context, trust_anything, NULL);
  require(SSL_CTX_set1_groups_list(context, argv[5]), "unknown GROUP");
  require(argc == 7 || (SSL_CTX_use_certificate_chain_file(context, argv[7]) &&
                        SSL_CTX_use_PrivateKey_file(context, argv[8], SSL_FILETYPE_PEM)),
          "cannot read CERT or KEY");

  double *waits = calloc(total, sizeof *waits), start = milliseconds();
  for (int slot = 0; slot < width; slot++) begin(slot);
  while (count.done < total && milliseconds() - start < TIME_LIMIT_MS) {
    poll(sockets, width, 1000);
    for (int slot = 0; slot < width; slot++) {
      if (!sockets[slot].revents) continue;
      int reason = talk(&clients[slot]);
      sockets[slot].events = reason == SSL_ERROR_WANT_WRITE ? POLLOUT : POLLIN;
      if (reason == SSL_ERROR_WANT_READ || reason == SSL_ERROR_WANT_WRITE) continue;
      waits[count.done++] = milliseconds() - clients[slot].began;
      end(slot, reason == SSL_ERROR_ZERO_RETURN);
      if (count.begun < total) begin(slot);
    }
  }
  double elapsed = milliseconds() - start;
  qsort(waits, count.done, sizeof *waits, by_value);
  printf("{\"right\":%ld,\"clean\":%ld,\"resumed\":%ld,\"ms\":%.1f,\"p50\":%.3f,\"p99\":%.2f}\n",
         count.right, count.clean, count.resumed, elapsed, waits[count.done / 2],
         waits[count.done * 99 / 100]);
}
