// The program that a model's C++ atomics are linked into. It makes each call that the engine asks for.
#include "basics.cpp"
#include "channel.cpp"
#include "models.cpp"
#include "system.cpp"

namespace cdpp {
namespace {

struct Instance {
  Atomic *atomic;
  unsigned long long randState;
};

std::map<std::string, Atomic *(*)(const std::string &)> classes;
std::map<ModelId, Instance> instances;
// Stands for the code that runs before any atomic is made.
Instance globals;
Instance *running = &globals;

// This file is linked first, so the engine is heard even by the constructors of a model's global variables.
const Fields opening = (watchForFailures(), receive());

}  // namespace

int version() { return atoi(opening[1].c_str()); }
unsigned long long &randState() { return running->randState; }

Registration::Registration(const char *className, Atomic *(*create)(const std::string &)) {
  classes[className] = create;
}

double evaluate(const char *name, double first, double second) {
  post("evaluate", name, textOf(first) + " " + textOf(second));
  deliver();
  return numberIn(receive()[0]);
}

double sample(const char *name, double first, double second) {
  const double number = evaluate(name, first, second);
  if (number == number) return number;
  throw MException(std::string("a parameter of the ") + name + " distribution is outside its range");
}

class Runner {
 public:
  static void serve(const Fields &request) {
    const std::string &call = request[0];
    if (call == "reseed") return reseed();
    newId = atoi(request[1].c_str());
    running = &instances[newId];
    if (call == "create") return create(request[2], request[3]);
    Atomic &atomic = *running->atomic;
    if (call == "destroy") {
      delete &atomic;
      fflush(nullptr);
      return post("done");
    }

    now = VTime::fromNanoseconds(atoll(request[2].c_str()));
    if (call == "init") {
      atomic.cdpp_left = VTime::Inf;
      atomic.initFunction();
    } else if (call == "output") {
      atomic.cdpp_left = VTime::Zero;
      atomic.outputFunction(CollectMessage(now));
      return post("done");
    } else {
      transition(atomic, call == "due", request);
    }
    atomic.cdpp_last = now;
    const auto origin = roundedFrom().find(atomic.cdpp_left.nanoseconds());
    if (origin != roundedFrom().end()) post("rounded", textOf(origin->second));
    post("done", atomic.cdpp_left >= VTime::Inf ? "" : std::to_string(atomic.cdpp_left.nanoseconds()));
  }

 private:
  static void reseed() {
    for (auto &entry : instances) entry.second.randState = 0;
    post("done");
  }

  static void create(const std::string &className, const std::string &name) {
    const Atomic *atomic = running->atomic = classes.at(className)(name);
    for (const auto &entry : atomic->inputPorts()) post("port", "in", entry.second->name());
    for (const auto &entry : atomic->outputPorts()) post("port", "out", entry.second->name());
    post("done");
  }

  static void transition(Atomic &atomic, bool isDue, const Fields &request) {
    std::list<ExternalMessage> messages;
    MessageBag bag;
    for (size_t at = 4; at + 1 < request.size(); at += 2) {
      messages.emplace_back(now, atomic.port(request[at]), request[at + 1]);
      bag.add(&messages.back());
    }
    if (!isDue) {
      atomic.cdpp_left = request[3].empty() ? VTime::Inf : VTime::fromNanoseconds(atoll(request[3].c_str()));
      atomic.externalFunction(bag);
    } else if (messages.empty()) {
      atomic.internalFunction(InternalMessage(now));
    } else {
      atomic.confluentFunction(InternalMessage(now), bag);
    }
  }
};

}  // namespace cdpp

int main() {
  using namespace cdpp;
  for (size_t at = 2; at + 2 < opening.size(); at += 3) parameters[{opening[at], opening[at + 1]}] = opening[at + 2];
  post("done");
  for (;;) {
    deliver();
    Runner::serve(receive());
  }
}
