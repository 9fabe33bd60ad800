/* A till with clocks, for co-simulation in FMI 3. A tick of `order` adds `amount`, and starts a countdown of 0.3 s, at
   whose end `done` ticks with the `total`. `beat` is periodic and counted. `pace` takes twice as long each time.
   The array `row` holds 1 to `size`, which is a structural parameter. */
#include <stdbool.h>
#include <stdlib.h>

enum { OK = 0, ERROR = 3 };
enum { BEAT, ORDER, TIMER, DONE, PACE, BEATS, AMOUNT, TOTAL, PACES, SIZE, ROW };
enum { STARTING, CONFIGURING, EVENT, STEPPING };
enum { NOT_YET_KNOWN, UNCHANGED, CHANGED };
typedef struct { bool ticks[5], is_ordered, is_counting; int mode, beats, paces; double amount, total; size_t size; } Till;

#define REQUIRE(condition) if (!(condition)) return ERROR
#define EACH for (; n > 0; n--, r++, v++)

static int change(Till *t, int from, int to) { REQUIRE(t->mode == from); t->mode = to; return OK; }

void *fmi3InstantiateCoSimulation(void) {
  Till *t = calloc(1, sizeof(Till));
  t->size = 1;
  return t;
}
int fmi3EnterConfigurationMode(Till *t) { return change(t, STARTING, CONFIGURING); }
int fmi3ExitConfigurationMode(Till *t) { return change(t, CONFIGURING, STARTING); }
int fmi3ExitInitializationMode(Till *t) { return change(t, STARTING, EVENT); }
int fmi3EnterEventMode(Till *t) { return change(t, STEPPING, EVENT); }
int fmi3EnterStepMode(Till *t) { return change(t, EVENT, STEPPING); }
int fmi3DoStep(Till *t) { return change(t, STEPPING, STEPPING); }
int fmi3GetFMUState(Till *t, Till **state) { *state = malloc(sizeof(Till)), **state = *t; return OK; }
int fmi3SetFMUState(Till *t, Till *state) { *t = *state; return OK; }

int fmi3SetClock(Till *t, const unsigned *r, size_t n, bool *v) {
  REQUIRE(t->mode == EVENT);
  EACH t->ticks[*r] = *v;
  t->beats += t->ticks[BEAT], t->paces += t->ticks[PACE], t->ticks[DONE] = t->ticks[TIMER];
  return OK;
}
int fmi3GetClock(Till *t, const unsigned *r, size_t n, bool *v) { REQUIRE(t->mode == EVENT); EACH *v = t->ticks[*r]; return OK; }
int fmi3UpdateDiscreteStates(Till *t) {
  REQUIRE(t->mode == EVENT);
  if (t->ticks[TIMER]) t->is_counting = false;
  if (t->ticks[ORDER]) t->total += t->amount, t->is_ordered = t->is_counting = true;
  for (int clock = BEAT; clock <= PACE; clock++) t->ticks[clock] = false;
  return OK;
}
int fmi3GetIntervalDecimal(Till *t, const unsigned *r, size_t n, double *interval, int *qualifier) {
  if (*r == PACE) *interval = 0.125 * (1 << t->paces), *qualifier = CHANGED;
  if (*r != TIMER) return *r == PACE ? OK : ERROR;
  *interval = 0.3, *qualifier = t->is_ordered ? CHANGED : t->is_counting ? UNCHANGED : NOT_YET_KNOWN;
  t->is_ordered = false;
  return OK;
}
int fmi3SetUInt64(Till *t, const unsigned *r, size_t n, size_t *v) { REQUIRE(t->mode == CONFIGURING); t->size = *v; return OK; }
int fmi3SetFloat64(Till *t, const unsigned *r, size_t n, double *v) { REQUIRE(t->ticks[ORDER]); t->amount = *v; return OK; }
int fmi3GetFloat64(Till *t, const unsigned *r, size_t n, double *v) { REQUIRE(t->ticks[DONE]); *v = t->total; return OK; }
int fmi3GetInt32(Till *t, const unsigned *r, size_t n, int *v, size_t count) {
  REQUIRE(*r == ROW ? count == t->size : t->ticks[*r == BEATS ? BEAT : PACE]);
  for (size_t i = 0; i < count; i++) v[i] = *r == ROW ? i + 1 : *r == BEATS ? t->beats : t->paces;
  return OK;
}
