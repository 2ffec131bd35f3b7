// Preloaded, it makes a disk that takes 300 ms to sync.
#include <unistd.h>

int fsync(int descriptor) { usleep(300000); return 0; }
int fdatasync(int descriptor) { return fsync(descriptor); }
