// usage: cpu-time PID
// Prints a process's CPU time in microseconds. The figures in /proc either leave out the threads
// that have ended, or count in steps of 10 ms.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
  clockid_t clock;
  struct timespec time;
  if (argc != 2 || clock_getcpuclockid(atoi(argv[1]), &clock) || clock_gettime(clock, &time)) {
    fprintf(stderr, "cpu-time: no such process\n");
    return 2;
  }
  printf("%.0f\n", time.tv_sec * 1e6 + time.tv_nsec / 1e3);
}
