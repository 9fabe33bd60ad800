#include "lock.h"

#include "mainsimu.h"
#include "message.h"
#include "strutil.h"

Lock::Lock(const string &name) : Atomic(name), arrive(addInputPort("arrive")), lifted(addOutputPort("lifted")) {
  const MainSimulator &simulator = MainSimulator::Instance();
  capacity = str2Int(simulator.getParameter(description(), "capacity"));
  patience = simulator.getParameter(description(), "patience");
  stroke = simulator.getParameter(description(), "stroke");
  MASSERTMSG(capacity > 0, "a lock must hold a barge");
}

Model &Lock::initFunction() {
  phase = empty;
  return passivate();
}

Model &Lock::externalFunction(const ExternalMessage &message) {
  if (message.port() == arrive) outside.push_back(message.value());
  return phase == empty || phase == loading ? admit() : *this;
}

Model &Lock::outputFunction(const InternalMessage &message) {
  if (phase != rising) return *this;
  cout << message.time() << " lifted " << inside.size() << ", with " << outside.size() << " left below" << endl;
  for (; !inside.empty(); inside.pop_front()) sendOutput(message.time(), lifted, inside.front());
  return *this;
}

Model &Lock::internalFunction(const InternalMessage &) {
  if (phase == falling) {
    phase = empty;
    return admit();
  }
  phase = phase == loading ? rising : falling;
  return holdIn(active, stroke);
}

// Lets barges in while the lower gate is open.
Model &Lock::admit() {
  for (; !outside.empty() && inside.size() < capacity; outside.pop_front()) inside.push_back(outside.front());
  if (inside.empty()) return passivate();
  if (inside.size() == capacity) {
    phase = rising;
    return holdIn(active, stroke);
  }
  if (phase == loading) return *this;
  phase = loading;
  return holdIn(active, patience);
}
