/* y = k * u + c, for co-simulation in FMI 2. `first` is the input that initialisation ended with, which fails if that is
   below `least`. `now` is its own time. At each step it raises the signal `fault`, and runs its resource `tool`. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OK = 0, ERROR = 3 };
enum { U, K, C, LEAST, FAULT, Y, FIRST, NOW, COUNT };
typedef struct { double x[COUNT]; char tool[1000]; } Gain;

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources) {
  Gain *g = calloc(1, sizeof(Gain));
  g->x[K] = 2;
  snprintf(g->tool, sizeof g->tool, "%s/tool", resources + strlen("file://"));
  return g;
}
int fmi2SetupExperiment(Gain *g, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
  g->x[NOW] = start;
  printf("from %g to %g\n", start, stop);
  return OK;
}
int fmi2ExitInitializationMode(Gain *g) {
  g->x[FIRST] = g->x[U];
  return g->x[U] < g->x[LEAST] ? ERROR : OK;
}
int fmi2DoStep(Gain *g, double from, double size) {
  if (g->x[FAULT]) raise(g->x[FAULT]);
  g->x[NOW] = from + size;
  return access(g->tool, F_OK) == 0 && system(g->tool) != 0 ? ERROR : OK;
}
int fmi2GetFMUstate(Gain *g, double **state) { *state = memcpy(malloc(sizeof g->x), g->x, sizeof g->x); return OK; }
int fmi2SetFMUstate(Gain *g, double *state) { memcpy(g->x, state, sizeof g->x); return OK; }
int fmi2FreeFMUstate(Gain *g, double **state) { free(*state); return OK; }
int fmi2SerializedFMUstateSize(Gain *g, double *state, size_t *size) { *size = sizeof g->x; return OK; }
int fmi2SerializeFMUstate(Gain *g, double *state, void *bytes, size_t size) { memcpy(bytes, state, size); return OK; }
int fmi2DeSerializeFMUstate(Gain *g, void *bytes, size_t size, double **state) {
  *state = memcpy(malloc(size), bytes, size);
  return OK;
}
int fmi2SetReal(Gain *g, const unsigned *r, size_t n, double *v) {
  while (n--) g->x[r[n]] = v[n];
  return OK;
}
int fmi2GetReal(Gain *g, const unsigned *r, size_t n, double *v) {
  g->x[Y] = g->x[K] * g->x[U] + g->x[C];
  while (n--) v[n] = g->x[r[n]];
  return OK;
}
