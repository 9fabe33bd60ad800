/* dx/dt = gain * u by Euler's rule, and values of the other types that pass through. An FMU of FMI 2. */
#include <stdlib.h>

enum { X, U, GAIN };
typedef struct {
  double reals[3];
  int integer, boolean;
} Block;

const char *fmi2GetTypesPlatform(void) { return "default"; }
const char *fmi2GetVersion(void) { return "2.0"; }

void *fmi2Instantiate() { return calloc(1, sizeof(Block)); }

/* Like the FMUs of 20-sim, it forgets a parameter that was set earlier. */
int fmi2EnterInitializationMode(Block *block) {
  block->reals[GAIN] = 1;
  return 0;
}

int fmi2DoStep(Block *block, double from, double size) {
  block->reals[X] += size * block->reals[GAIN] * block->reals[U];
  return 0;
}

#define ACCESS(name, type, body) \
  int name(Block *block, const unsigned *r, size_t n, type *v) { for (; n > 0; n--, r++, v++) body; return 0; }
ACCESS(fmi2GetReal, double, *v = block->reals[*r])
ACCESS(fmi2SetReal, double, block->reals[*r] = *v)
ACCESS(fmi2GetInteger, int, *v = block->integer)
ACCESS(fmi2SetInteger, int, block->integer = *v)
ACCESS(fmi2GetBoolean, int, *v = block->boolean)
ACCESS(fmi2SetBoolean, int, block->boolean = *v)
