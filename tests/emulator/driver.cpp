// A libcuda.so.1 whose start and whose first context each take half of OPENING_SECONDS.
#include <unistd.h>

#include <cstdlib>

namespace {
int open_slowly() {
  const char* seconds = getenv("OPENING_SECONDS");
  return usleep(seconds ? atof(seconds) * 5e5 : 0);
}
}  // namespace

extern "C" {
int cuInit(unsigned) {
  static const int once = open_slowly();
  return once;
}
int cuDeviceGet(int* device, int ordinal) { return *device = ordinal, 0; }
int cuDevicePrimaryCtxRetain(void**, int) {
  static const int once = open_slowly();
  return once;
}
}
