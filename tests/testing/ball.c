/* A ball that falls at 10 m/s^2 less `lift`, and bounces with half its speed. A bell rings every `period` seconds.
   For model exchange in FMI 2 and 3, and for co-simulation with event mode in FMI 3, where it is solved exactly.
   It refuses any call that the standard does not allow in its present mode. */
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { OK = 0, ERROR = 3 };
enum { H, V, LIFT, PERIOD, FORGETS, CEILING, BOUNCES, RINGS, LIFTED, COUNT };
enum { STARTING, EVENT, MOVING };
typedef struct { double x[COUNT], now, start, accepted; int mode; bool has_event_mode, may_return; } Ball;

#define REQUIRE(condition) if (!(condition)) return ERROR
#define EACH for (; n > 0; n--, r++, v++)

static Ball *create(void) {
  Ball *b = calloc(1, sizeof(Ball));
  b->x[H] = 5, b->x[PERIOD] = b->x[CEILING] = 1000, b->has_event_mode = true;
  return b;
}
static double next_ring(Ball *b) { return b->start + (b->x[RINGS] + 1) * b->x[PERIOD]; }
static void react(Ball *b) {
  if (b->x[H] <= 0 && b->x[V] < 0) b->x[H] = 0, b->x[V] *= -0.5, b->x[BOUNCES]++;
  if (b->now >= next_ring(b)) b->x[RINGS]++;
  b->x[LIFTED] = b->x[LIFT] > 0;
}
static int change(Ball *b, int from, int to) { REQUIRE(b->mode == from); b->mode = to, b->accepted = b->now; return OK; }
static int get(Ball *b, const unsigned *r, size_t n, double *v) { EACH *v = b->x[*r]; return OK; }
static int get_integers(Ball *b, const unsigned *r, size_t n, int *v) { EACH *v = b->x[*r]; return OK; }
static int set(Ball *b, const unsigned *r, size_t n, double *v) { EACH b->x[*r] = *v; return OK; }
static int set_time(Ball *b, double time) { REQUIRE(time >= b->accepted); b->now = time; return OK; }
static int get_states(Ball *b, double *x) { x[0] = b->x[H], x[1] = b->x[V]; return OK; }
static int set_states(Ball *b, double *x) { REQUIRE(b->mode == MOVING); b->x[H] = x[0], b->x[V] = x[1]; return OK; }
static int get_rates(Ball *b, double *x) {
  REQUIRE(b->x[H] <= b->x[CEILING]);
  x[0] = b->x[V], x[1] = b->x[LIFT] - 10;
  return OK;
}
static int get_indicator(Ball *b, double *z) { *z = b->x[H] <= 0 && b->x[V] > 0 ? 1e-12 : b->x[H]; return OK; }

#if FMI == 2
#define NAME(name) fmi2##name
typedef struct { int again, ends, nominals, values, is_announced; double next; } EventInfo;
void *fmi2Instantiate(void) { return create(); }
int fmi2SetupExperiment(Ball *b, int has_tolerance, double tolerance, double start) { b->now = b->start = start; return OK; }
int fmi2NewDiscreteStates(Ball *b, EventInfo *info) {
  REQUIRE(b->mode == EVENT);
  react(b);
  *info = (EventInfo){0, 0, 0, 1, 1, next_ring(b)};
  return OK;
}
int fmi2GetReal(Ball *b, const unsigned *r, size_t n, double *v) { return get(b, r, n, v); }
int fmi2SetReal(Ball *b, const unsigned *r, size_t n, double *v) { return set(b, r, n, v); }
int fmi2GetInteger(Ball *b, const unsigned *r, size_t n, int *v) { return get_integers(b, r, n, v); }
int fmi2GetDerivatives(Ball *b, double *x) { return get_rates(b, x); }
#else
#define NAME(name) fmi3##name
void *fmi3InstantiateModelExchange(void) { return create(); }
void *fmi3InstantiateCoSimulation(char *name, char *token, char *folder, bool visible, bool logs, bool events, bool early) {
  Ball *b = create();
  b->has_event_mode = events, b->may_return = early;
  return b;
}
int fmi3EnterInitializationMode(Ball *b, bool has_tolerance, double tolerance, double start) {
  b->now = b->start = start;
  return OK;
}
int fmi3UpdateDiscreteStates(Ball *b, bool *again, bool *ends, bool *nominals, bool *values, bool *is_announced, double *next) {
  REQUIRE(b->mode == EVENT);
  react(b);
  *again = *ends = *nominals = false, *values = *is_announced = true, *next = next_ring(b);
  return OK;
}
int fmi3DoStep(Ball *b, double from, double size, bool no_return, bool *event, bool *ends, bool *early, double *last) {
  REQUIRE(b->mode == MOVING && size > 0 && fabs(from - b->now) < 1e-12);
  do {
    double pull = 10 - b->x[LIFT], h = b->x[H], v = b->x[V], left = from + size - b->now;
    double fall = pull > 0 ? (v + sqrt(v * v + 2 * pull * h)) / pull : INFINITY, time = fmin(fall, left);
    *early = fall < left, *event = fall <= left && b->has_event_mode;
    b->x[H] = fall <= left ? 0 : h + v * time - pull * time * time / 2, b->x[V] = v - pull * time;
    *last = b->now = *early ? b->now + time : from + size;
    if (!b->has_event_mode) react(b);
  } while (*early && !b->may_return);
  return b->x[H] <= b->x[CEILING] ? OK : ERROR;
}
int fmi3EnterStepMode(Ball *b) { return change(b, EVENT, MOVING); }
int fmi3GetFMUState(Ball *b, Ball **state) { **(*state = malloc(sizeof(Ball)), state) = *b; return OK; }
int fmi3FreeFMUState(Ball *b, Ball **state) { free(*state); return OK; }
int fmi3SerializedFMUStateSize(Ball *b, Ball *state, size_t *size) { *size = sizeof(Ball); return OK; }
int fmi3SerializeFMUState(Ball *b, Ball *state, Ball *bytes) { *bytes = *state; return OK; }
int fmi3DeserializeFMUState(Ball *b, Ball *bytes, size_t size, Ball **state) { return fmi3GetFMUState(bytes, state); }
int fmi3SetFMUState(Ball *b, Ball *state) {
  double bounces = b->x[BOUNCES], v = b->x[V];
  bool is_on_floor = b->x[H] == 0;
  *b = *state;
  /* Two ways to lie: always, and only after a step that ended in an event. */
  if (b->x[FORGETS] == 1) b->x[V] = v;
  if (b->x[FORGETS] == 2 && is_on_floor) b->x[BOUNCES] = bounces + 1;
  return OK;
}
int fmi3GetFloat64(Ball *b, const unsigned *r, size_t n, double *v) { return get(b, r, n, v); }
int fmi3SetFloat64(Ball *b, const unsigned *r, size_t n, double *v) { return set(b, r, n, v); }
int fmi3GetInt32(Ball *b, const unsigned *r, size_t n, int *v) { return get_integers(b, r, n, v); }
int fmi3GetContinuousStateDerivatives(Ball *b, double *x) { return get_rates(b, x); }
#endif

int NAME(ExitInitializationMode)(Ball *b) { return change(b, STARTING, b->has_event_mode ? EVENT : MOVING); }
int NAME(EnterEventMode)(Ball *b) { REQUIRE(b->has_event_mode); return change(b, MOVING, EVENT); }
int NAME(EnterContinuousTimeMode)(Ball *b) { return change(b, EVENT, MOVING); }
int NAME(CompletedIntegratorStep)(Ball *b) { return change(b, MOVING, MOVING); }
int NAME(SetTime)(Ball *b, double time) { return set_time(b, time); }
int NAME(GetContinuousStates)(Ball *b, double *x) { return get_states(b, x); }
int NAME(SetContinuousStates)(Ball *b, double *x) { return set_states(b, x); }
int NAME(GetNominalsOfContinuousStates)(Ball *b, double *x) { x[0] = x[1] = 1; return OK; }
int NAME(GetEventIndicators)(Ball *b, double *z) { return get_indicator(b, z); }
