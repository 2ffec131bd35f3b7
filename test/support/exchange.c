// exchange A B: keeps exchanging two names, as a hostile user of a shared host would. It ends after a minute.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  alarm(60);
  for (int count = 0;; count++) {
    if (renameat2(AT_FDCWD, argv[1], AT_FDCWD, argv[2], RENAME_EXCHANGE) != 0) {
      perror("renameat2");
      return 1;
    }
    // Pauses of every length, so that an exchange falls between each two steps of a request.
    if (count % 4 != 0) usleep(rand() % (1 << (rand() % 13)));
    // Now and then, one that is long enough for a whole script to run on a slow machine.
    if (count % 401 == 400) usleep(60000);
  }
}
