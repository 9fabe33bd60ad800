/* A till with clocks, for co-simulation and model exchange in FMI 3. A tick of `order` adds `amount`, and starts a
   countdown of 0.3 s, at whose end `done` ticks with the `total`. `pace` takes twice as long each time. The periodic
   clocks are `beat`, which is constant; `pulse`, whose period the importer must set; and `swing`, which has the tunable
   `period` and a shift of 0.05 s. The array `row` holds 1 to `size`, which is a structural parameter.
   It refuses any call that the standard does not allow in its present mode. */
#include <stdbool.h>
#include <stdlib.h>

enum { OK = 0, ERROR = 3 };
enum { BEAT, ORDER, TIMER, DONE, PACE, PULSE, SWING, CLOCKS };
enum { BEATS = CLOCKS, PACES, PULSES, SWINGS, AMOUNT, TOTAL, PERIOD, SIZE, ROW };
enum { STARTING, CONFIGURING, INITIALISING, EVENT, STEPPING };
enum { NOT_YET_KNOWN, UNCHANGED, CHANGED };
typedef struct {
  bool ticks[CLOCKS], is_ordered, is_counting;
  int mode, counts[CLOCKS];
  double amount, total, period, told_period, pulse;
  size_t size;
} Till;

#define REQUIRE(condition) if (!(condition)) return ERROR
#define EACH for (; n > 0; n--, r++, v++)

static int change(Till *t, int from, int to) { REQUIRE(t->mode == from); t->mode = to; return OK; }

void *fmi3InstantiateCoSimulation(void) {
  Till *t = calloc(1, sizeof(Till));
  t->size = 1, t->period = 0.5;
  return t;
}
void *fmi3InstantiateModelExchange(void) { return fmi3InstantiateCoSimulation(); }
int fmi3EnterConfigurationMode(Till *t) { return change(t, STARTING, CONFIGURING); }
int fmi3ExitConfigurationMode(Till *t) { return change(t, CONFIGURING, STARTING); }
int fmi3EnterInitializationMode(Till *t) { return change(t, STARTING, INITIALISING); }
int fmi3ExitInitializationMode(Till *t) { REQUIRE(t->pulse == 0.75); return change(t, INITIALISING, EVENT); }
int fmi3EnterEventMode(Till *t) { return change(t, STEPPING, EVENT); }
int fmi3EnterStepMode(Till *t) { return change(t, EVENT, STEPPING); }
int fmi3EnterContinuousTimeMode(Till *t) { return change(t, EVENT, STEPPING); }
int fmi3DoStep(Till *t) { return change(t, STEPPING, STEPPING); }
int fmi3GetFMUState(Till *t, Till **state) { *state = malloc(sizeof(Till)), **state = *t; return OK; }
int fmi3SerializedFMUStateSize(Till *t, Till *state, size_t *size) { *size = sizeof(Till); return OK; }
int fmi3SerializeFMUState(Till *t, Till *state, Till *bytes) { *bytes = *state; return OK; }
int fmi3DeserializeFMUState(Till *t, Till *bytes, size_t size, Till **state) { return fmi3GetFMUState(bytes, state); }
int fmi3SetFMUState(Till *t, Till *state) { *t = *state; return OK; }

int fmi3SetClock(Till *t, const unsigned *r, size_t n, bool *v) {
  REQUIRE(t->mode == EVENT);
  EACH t->ticks[*r] = *v, t->counts[*r] += *v;
  t->ticks[DONE] = t->ticks[TIMER];
  return OK;
}
int fmi3GetClock(Till *t, const unsigned *r, size_t n, bool *v) { REQUIRE(t->mode == EVENT); EACH *v = t->ticks[*r]; return OK; }
int fmi3UpdateDiscreteStates(Till *t) {
  REQUIRE(t->mode == EVENT);
  if (t->ticks[TIMER]) t->is_counting = false;
  if (t->ticks[ORDER]) t->total += t->amount, t->is_ordered = t->is_counting = true;
  for (int clock = 0; clock < CLOCKS; clock++) t->ticks[clock] = false;
  return OK;
}
int fmi3GetIntervalDecimal(Till *t, const unsigned *r, size_t n, double *interval, int *qualifier) {
  REQUIRE(t->mode == INITIALISING || t->mode == EVENT);
  switch (*r) {
    case PACE:
      *interval = 0.125 * (1 << t->counts[PACE]), *qualifier = CHANGED;
      return OK;
    case SWING:
      *qualifier = t->period == t->told_period ? UNCHANGED : CHANGED, *interval = t->told_period = t->period;
      return OK;
    case TIMER:
      *interval = 0.3, *qualifier = t->is_ordered ? CHANGED : t->is_counting ? UNCHANGED : NOT_YET_KNOWN;
      t->is_ordered = false;
      return OK;
  }
  return ERROR;
}
int fmi3SetIntervalDecimal(Till *t, const unsigned *r, size_t n, double *v) { REQUIRE(*r == PULSE); t->pulse = *v; return OK; }
int fmi3GetShiftDecimal(Till *t, const unsigned *r, size_t n, double *v) {
  REQUIRE(t->mode == INITIALISING && *r == SWING);
  *v = 0.05;
  return OK;
}
int fmi3SetUInt64(Till *t, const unsigned *r, size_t n, size_t *v) { REQUIRE(t->mode == CONFIGURING); t->size = *v; return OK; }
int fmi3SetFloat64(Till *t, const unsigned *r, size_t n, double *v) {
  REQUIRE(*r == PERIOD || t->ticks[ORDER]);
  *(*r == PERIOD ? &t->period : &t->amount) = *v;
  return OK;
}
int fmi3GetFloat64(Till *t, const unsigned *r, size_t n, double *v) { REQUIRE(t->ticks[DONE]); *v = t->total; return OK; }
int fmi3GetInt32(Till *t, const unsigned *r, size_t n, int *v, size_t count) {
  int clock = *r == BEATS ? BEAT : *r == PACES ? PACE : *r == PULSES ? PULSE : SWING;
  REQUIRE(*r == ROW ? count == t->size : t->ticks[clock]);
  for (size_t i = 0; i < count; i++) v[i] = *r == ROW ? i + 1 : t->counts[clock];
  return OK;
}
