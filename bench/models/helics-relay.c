/* The federate of ../python/run_helics.py in C, which that program starts. It saves the same record. */
#include <helics/helics.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MODULUS 1000003

enum { RECORD = 1, NAME, CORE, CORE_NAME, CORE_INIT, TIMING, INCREMENT, SENDS, TARGETS, STEPS, WARM_UP, SENDERS };

typedef struct {
  long step;
  int sender;
  long value;
} Received;

/* Once this holds an error, every later call that is given it does nothing. */
static HelicsError error = {0, ""};

static double now(void) {
  struct timespec clock;
  clock_gettime(CLOCK_REALTIME, &clock);
  return clock.tv_sec + clock.tv_nsec / 1e9;
}

static HelicsFederate create_federate(char **argv, bool is_periodic, bool has_senders, bool has_targets) {
  HelicsFederateInfo info = helicsCreateFederateInfo();
  helicsFederateInfoSetCoreTypeFromString(info, argv[CORE], &error);
  helicsFederateInfoSetCoreName(info, argv[CORE_NAME], &error);
  helicsFederateInfoSetCoreInitString(info, argv[CORE_INIT], &error);
  int property = is_periodic ? HELICS_PROPERTY_TIME_PERIOD : HELICS_PROPERTY_TIME_OUTPUT_DELAY;
  int policy = is_periodic ? HELICS_FLAG_UNINTERRUPTIBLE : HELICS_FLAG_RESTRICTIVE_TIME_POLICY;
  helicsFederateInfoSetTimeProperty(info, property, 1.0, &error);
  helicsFederateInfoSetFlagOption(info, policy, HELICS_TRUE, &error);
  helicsFederateInfoSetFlagOption(info, HELICS_FLAG_SINGLE_THREAD_FEDERATE, HELICS_TRUE, &error);
  if (!has_senders) helicsFederateInfoSetFlagOption(info, HELICS_FLAG_SOURCE_ONLY, HELICS_TRUE, &error);
  if (!has_targets) helicsFederateInfoSetFlagOption(info, HELICS_FLAG_OBSERVER, HELICS_TRUE, &error);
  return helicsCreateValueFederate(argv[NAME], info, &error);
}

static bool save(char **argv, double started, double ended, const Received *received, size_t count) {
  FILE *file = fopen(argv[RECORD], "w");
  if (!file) return false;
  if (started > 0) fprintf(file, "{\"started\":%.6f,\"ended\":%.6f,\"received\":[", started, ended);
  else fputs("{\"started\":null,\"ended\":null,\"received\":[", file);
  for (const Received *one = received; one < received + count; one++) {
    fprintf(file, "%s[%ld,\"%s\",%ld]", one == received ? "" : ",", one->step, argv[SENDERS + one->sender], one->value);
  }
  fputs("]}", file);
  return fclose(file) == 0;
}

int main(int argc, char **argv) {
  const int senders = argc - SENDERS;
  const long increment = atol(argv[INCREMENT]), steps = atol(argv[STEPS]), warm_up = atol(argv[WARM_UP]);
  const bool is_periodic = !strcmp(argv[TIMING], "periodic"), has_targets = atoi(argv[TARGETS]) > 0;
  const bool sends_always = !strcmp(argv[SENDS], "always"), sends_first = !strcmp(argv[SENDS], "first");

  HelicsFederate federate = create_federate(argv, is_periodic, senders > 0, has_targets);
  HelicsPublication out = NULL;
  if (has_targets) out = helicsFederateRegisterGlobalPublication(federate, argv[NAME], HELICS_DATA_TYPE_INT, "", &error);
  HelicsInput inputs[senders + 1];
  for (int i = 0; i < senders; i++) inputs[i] = helicsFederateRegisterSubscription(federate, argv[SENDERS + i], "", &error);
  const size_t capacity = (size_t)(steps + 1) * senders + 1;
  Received *received = malloc(capacity * sizeof *received);
  size_t count = 0;
  double started = 0, ended = 0;
  helicsFederateEnterExecutingMode(federate, &error);

  for (long step = 0; step <= steps && error.error_code == HELICS_OK;) {
    const size_t before = count;
    long total = 0;
    for (int i = 0; i < senders && count < capacity; i++) {
      if (!helicsInputIsUpdated(inputs[i])) continue;
      received[count] = (Received){step, i, helicsInputGetInteger(inputs[i], &error)};
      total += received[count++].value;
    }
    if (count > before || sends_always || (sends_first && step == 0)) {
      if (step >= warm_up) ended = now();
      if (started == 0) started = ended;
      const long answer = ((count > before ? total : step) + increment) % MODULUS;
      if (has_targets && step < steps) helicsPublicationPublishInteger(out, answer, &error);
    }
    const double granted = helicsFederateRequestTime(federate, sends_always || is_periodic ? step + 1 : steps + 1, &error);
    step = lround(fmin(granted, steps + 1));
  }
  helicsFederateDisconnect(federate, &error);
  if (error.error_code != HELICS_OK) fprintf(stderr, "%s\n", error.message);
  const bool is_done = error.error_code == HELICS_OK && save(argv, started, ended, received, count);
  helicsCloseLibrary();
  return is_done ? EXIT_SUCCESS : EXIT_FAILURE;
}
