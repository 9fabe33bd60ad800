/* A leaking tank, d(level)/dt = inflow - leak * level, solved exactly. An FMU of FMI 2 or 3, as FMI is defined. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { OK = 0, DISCARD = 2, ERROR = 3 };
enum { LEVEL, INFLOW, LEAK, BRIM, STEPS, FULL, LABEL, ECHO, PAIR };
static double reals[4] = {0, 0, 0.5, 100}, now, stop = INFINITY;
static int steps;
static char label[200];

static bool is_full(void) { return reals[LEVEL] >= reals[BRIM]; }

static const char *step(double from, double size) {
  if (fabs(from - now) > 1e-12 || size <= 0) return "the steps do not join up";
  if (from + size > stop) return "the step passes the stop time";
  if (reals[INFLOW] < 0) return "the inflow is negative";
  double balance = reals[INFLOW] / reals[LEAK];
  reals[LEVEL] = balance + (reals[LEVEL] - balance) * exp(-reals[LEAK] * size);
  now = from + size;
  printf("step %d\n", ++steps);
  return NULL;
}

static int set_up(bool has_stop, double stop_time) {
  if (has_stop) stop = stop_time;
  return OK;
}

static int report(void) {
  printf("ended at %g of %g\n", now, stop);
  return OK;
}

/* Only doubles are asked for several at a time. */
#define EACH for (; n > 0; n--, r++, v++)
#define ACCESS(name, type, body) int name(void *c, const unsigned *r, size_t n, type *v) { body; return OK; }

#if FMI == 2
static void (*logger)(void *, const char *, int, const char *, const char *, ...);
void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, void **callbacks) {
  logger = callbacks[0];
  return reals;
}
int fmi2DoStep(void *c, double from, double size) {
  const char *fault = step(from, size);
  if (fault) logger(NULL, "tank", ERROR, "error", "%s", fault);
  return fault ? ERROR : is_full() ? DISCARD : OK;
}
int fmi2GetBooleanStatus(void *c, int kind, int *v) { *v = is_full(); return OK; }
int fmi2SetupExperiment(void *c, int has_tolerance, double tolerance, double start, int has_stop, double stop_time) {
  return set_up(has_stop, stop_time);
}
int fmi2Terminate(void *c) { return report(); }
ACCESS(fmi2GetReal, double, EACH *v = reals[*r])
ACCESS(fmi2SetReal, double, EACH reals[*r] = *v)
ACCESS(fmi2GetInteger, int, *v = steps)
ACCESS(fmi2GetBoolean, int, *v = is_full())
ACCESS(fmi2GetString, char *, *v = label)
ACCESS(fmi2SetString, char *, strncpy(label, *v, sizeof label - 1))
#else
static void (*logger)(void *, int, const char *, const char *);
static signed char pair[2];
void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible, bool logging,
                                  bool events, bool early, void *required, size_t n, void *environment, void *log) {
  logger = log;
  return reals;
}
int fmi3DoStep(void *c, double from, double size, bool no_return, bool *event, bool *terminate) {
  const char *fault = step(from, size);
  if (fault) logger(NULL, ERROR, "error", fault);
  *terminate = is_full();
  return fault ? ERROR : OK;
}
int fmi3EnterInitializationMode(void *c, bool has_tolerance, double tolerance, double start, bool has_stop, double end) {
  return set_up(has_stop, end);
}
int fmi3Terminate(void *c) { return report(); }
ACCESS(fmi3GetFloat64, double, EACH *v = reals[*r])
ACCESS(fmi3SetFloat64, double, EACH reals[*r] = *v)
ACCESS(fmi3GetInt32, int, *v = steps)
ACCESS(fmi3GetBoolean, bool, *v = is_full())
ACCESS(fmi3GetString, char *, *v = label)
ACCESS(fmi3SetString, char *, strncpy(label, *v, sizeof label - 1))
ACCESS(fmi3GetInt8, signed char, memcpy(v, pair, 2))
ACCESS(fmi3SetInt8, signed char, memcpy(pair, v, 2))
#endif
