/* An FMU of FMI 2: dx/dt = gain * u, by Euler's method. Its other functions are stubs: see ../comparison/fmus.ts. */
#include <stddef.h>
#include <stdlib.h>

enum { OK };
enum { X, U, GAIN, VARIABLES };

void *fmi2Instantiate(void) {
  double *reals = calloc(VARIABLES, sizeof *reals);
  if (reals) reals[X] = reals[GAIN] = 1;
  return reals;
}

void fmi2FreeInstance(double *reals) { free(reals); }

const char *fmi2GetVersion(void) { return "2.0"; }

const char *fmi2GetTypesPlatform(void) { return "default"; }

int fmi2DoStep(double *reals, double from, double size) {
  reals[X] += size * reals[GAIN] * reals[U];
  return OK;
}

int fmi2GetReal(double *reals, const unsigned *references, size_t count, double *values) {
  for (size_t i = 0; i < count; i++) values[i] = reals[references[i]];
  return OK;
}

int fmi2SetReal(double *reals, const unsigned *references, size_t count, const double *values) {
  for (size_t i = 0; i < count; i++) reals[references[i]] = values[i];
  return OK;
}
