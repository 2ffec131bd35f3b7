// Lets libFuzzer drive a JavaScript target. Each input goes down a pipe to runner.mjs, which answers
// with a verdict and its coverage counters.
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#define COUNTERS 16384

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[COUNTERS];
static int to_runner[2], from_runner[2];

static void receive(uint8_t *bytes, size_t size) {
  for (ssize_t count; size > 0; bytes += count, size -= count) {
    count = read(from_runner[0], bytes, size);
    if (count == 0) abort();
    // libFuzzer's own timer interrupts it.
    if (count < 0) count = 0;
  }
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  if (pipe(to_runner) || pipe(from_runner)) abort();
  if (fork() == 0) {
    close(to_runner[1]);
    dup2(to_runner[0], 0);
    dup2(from_runner[1], 1);
    execlp(getenv("FUZZ_NODE"), "node", getenv("FUZZ_RUNNER"), getenv("FUZZ_TARGET"), NULL);
    abort();
  }
  close(from_runner[1]);
  uint8_t ready;
  receive(&ready, 1);
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  uint32_t length = size;
  if (write(to_runner[1], &length, 4) != 4 || write(to_runner[1], data, size) != (ssize_t)size) abort();
  uint8_t has_failed;
  receive(&has_failed, 1);
  receive(counters, COUNTERS);
  if (has_failed) abort();
  return 0;
}
