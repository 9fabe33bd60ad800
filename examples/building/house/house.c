/* A house of one room, as an FMU of FMI 2 for model exchange:

       capacity * d(room)/dt = heating - loss * (room - outdoors)

   Its event indicator is room - limit, so the solver stops where the room crosses the limit.
   The few types of FMI that it needs are spelt out, so it compiles without the standard's headers. */
#include <stdlib.h>

enum { OK = 0, ERROR = 3 };
/* The value references in modelDescription.xml. */
enum { ROOM, WARMING, OUTDOORS, HEATING, LIMIT, LOSS, CAPACITY, REALS };

typedef struct {
  double reals[REALS];
  int is_above;
} House;

typedef struct {
  int needs_more, terminates, nominals_changed, states_changed, has_next_time;
  double next_time;
} EventInfo;

static const House START = {{[ROOM] = 291.15, [OUTDOORS] = 273.15, [LIMIT] = 373.15, [LOSS] = 200, [CAPACITY] = 5e6}, 0};

static double warming(const House *house) {
  const double *r = house->reals;
  return (r[HEATING] - r[LOSS] * (r[ROOM] - r[OUTDOORS])) / r[CAPACITY];
}

static double excess(const House *house) { return house->reals[ROOM] - house->reals[LIMIT]; }

const char *fmi2GetTypesPlatform(void) { return "default"; }
const char *fmi2GetVersion(void) { return "2.0"; }

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, const void *callbacks,
                      int is_visible, int logs) {
  House *house = malloc(sizeof *house);
  if (house) *house = START;
  return house;
}

void fmi2FreeInstance(House *house) { free(house); }

int fmi2Reset(House *house) {
  *house = START;
  return OK;
}

int fmi2GetReal(House *house, const unsigned *references, size_t count, double *values) {
  house->reals[WARMING] = warming(house);
  for (size_t i = 0; i < count; i++) {
    if (references[i] >= REALS) return ERROR;
    values[i] = house->reals[references[i]];
  }
  return OK;
}

int fmi2SetReal(House *house, const unsigned *references, size_t count, const double *values) {
  for (size_t i = 0; i < count; i++) {
    if (references[i] >= REALS) return ERROR;
    house->reals[references[i]] = values[i];
  }
  return OK;
}

int fmi2GetBoolean(House *house, const unsigned *references, size_t count, int *values) {
  for (size_t i = 0; i < count; i++) values[i] = house->is_above;
  return OK;
}

int fmi2ExitInitializationMode(House *house) {
  house->is_above = excess(house) > 0;
  return OK;
}

int fmi2NewDiscreteStates(House *house, EventInfo *info) {
  house->is_above = excess(house) > 0;
  *info = (EventInfo){0};
  return OK;
}

int fmi2CompletedIntegratorStep(House *house, int is_final, int *needs_event, int *terminates) {
  *needs_event = *terminates = 0;
  return OK;
}

/* There is one state and one event indicator. */
#define GETTER(name, value) \
  int name(House *house, double *values, size_t count) { values[0] = value; return OK; }
GETTER(fmi2GetContinuousStates, house->reals[ROOM])
GETTER(fmi2GetDerivatives, warming(house))
GETTER(fmi2GetEventIndicators, excess(house))
GETTER(fmi2GetNominalsOfContinuousStates, 1)

int fmi2SetContinuousStates(House *house, const double *values, size_t count) {
  house->reals[ROOM] = values[0];
  return OK;
}

/* FMI wants every function to be there. The house has nothing to do in the first group, and lacks the second. */
#define ANSWER(name, status) int name() { return status; }
ANSWER(fmi2SetDebugLogging, OK)
ANSWER(fmi2SetupExperiment, OK)
ANSWER(fmi2EnterInitializationMode, OK)
ANSWER(fmi2EnterEventMode, OK)
ANSWER(fmi2EnterContinuousTimeMode, OK)
ANSWER(fmi2SetTime, OK)
ANSWER(fmi2Terminate, OK)

ANSWER(fmi2SetBoolean, ERROR)
ANSWER(fmi2GetInteger, ERROR)
ANSWER(fmi2SetInteger, ERROR)
ANSWER(fmi2GetString, ERROR)
ANSWER(fmi2SetString, ERROR)
ANSWER(fmi2GetFMUstate, ERROR)
ANSWER(fmi2SetFMUstate, ERROR)
ANSWER(fmi2FreeFMUstate, ERROR)
ANSWER(fmi2SerializedFMUstateSize, ERROR)
ANSWER(fmi2SerializeFMUstate, ERROR)
ANSWER(fmi2DeSerializeFMUstate, ERROR)
ANSWER(fmi2GetDirectionalDerivative, ERROR)
