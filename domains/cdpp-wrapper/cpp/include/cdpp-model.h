#ifndef CDPP_MODEL_H
#define CDPP_MODEL_H

#include "cdpp-messages.h"

// The states that a model's own copy of atomic.h adds, each after a comma.
#ifndef CDPP_MORE_STATES
#define CDPP_MORE_STATES
#endif

namespace cdpp {
class Runner;
struct States {
  enum State { active, passive CDPP_MORE_STATES, cdpp_widest = INT_MAX };
};
}  // namespace cdpp

class ModelState {
 public:
  virtual ~ModelState() {}
  virtual void copyState(ModelState *) {}
  virtual int getSize() const { return sizeof(ModelState); }
};

class AtomicState : public ModelState, public cdpp::States {
 public:
  AtomicState() : st(passive) {}
  State st;
};

// Private names here start with cdpp_, since any other could hide a global name from a subclass.
class Model {
 public:
  virtual ~Model() {}
  virtual std::string className() const { return "Atomic"; }
  const std::string &description() const { return cdpp_name; }
  const ModelId &id() const { return cdpp_id; }
  const std::string asString() const;

  Port &addInputPort(const std::string &name);
  Port &addOutputPort(const std::string &name);
  const PortList &inputPorts() const { return cdpp_inputs; }
  const PortList &outputPorts() const { return cdpp_outputs; }
  Port &port(const std::string &name) const;
  Port &port(PortId id) const;

  // The time from now until the timer ends, the time of the last transition, and the time at which the timer ends.
  const VTime &nextChange() const { return cdpp_left; }
  const VTime &lastChange() const { return cdpp_last; }
  VTime absoluteNext() const { return cdpp_last + cdpp_left; }
  Model &nextChange(const VTime &duration);
  Model &lastChange(const VTime &time);

  Model &sendOutput(const VTime &time, const Port &port, const AbstractValue &value);
  Model &sendOutput(const VTime &time, const Port &port, Value value) { return sendOutput(time, port, Real(value)); }
#ifdef CDPP_4
  Model &sendOutput(const VTime &time, const Port &port, const value_ptr &value) {
    return sendOutput(time, port, *value);
  }
#endif

 protected:
  Model(const std::string &name);

 private:
  friend class cdpp::Runner;
  std::string cdpp_name;
  ModelId cdpp_id;
  PortList cdpp_inputs;
  PortList cdpp_outputs;
  VTime cdpp_left;
  VTime cdpp_last;
};

class Atomic : public Model
#ifdef CDPP_CLASSIC
    ,
               public cdpp::States
#endif
{
 public:
  Atomic(const std::string &name = "Atomic") : Model(name), cdpp_state(0), cdpp_phase(cdpp::States::passive) {}

  Model &holdIn(cdpp::States::State phase, const VTime &duration) { return state(phase).nextChange(duration); }
  Model &passivate() { return holdIn(cdpp::States::passive, VTime::Inf); }
  Model &state(cdpp::States::State phase);
  const cdpp::States::State &state() const {
    return cdpp_state ? static_cast<AtomicState *>(cdpp_state)->st : cdpp_phase;
  }

 protected:
  virtual Model &initFunction() { return *this; }
  virtual Model &externalFunction(const ExternalMessage &message);
  virtual Model &externalFunction(const MessageBag &bag);
  virtual Model &internalFunction(const InternalMessage &) { return passivate(); }
  virtual Model &confluentFunction(const InternalMessage &message, const MessageBag &bag);
  virtual Model &outputFunction(const InternalMessage &) { return *this; }
  virtual Model &outputFunction(const CollectMessage &message);

  virtual ModelState *allocateState() { return new AtomicState; }
  ModelState *getCurrentState() const;

  double get_mandatory_double_param(const std::string &key);
  double get_optional_double_param(const std::string &key, double fallback = 0);

 private:
  friend class cdpp::Runner;
  mutable ModelState *cdpp_state;
  // The phase until the state is allocated, which has to wait for the subclass's constructor.
  cdpp::States::State cdpp_phase;
};

class MainSimulator {
 public:
  static MainSimulator &Instance();
  bool existsParameter(const std::string &section, const std::string &key) const;
  // The first word of the value, in lower case. Throws IniRequestException if there is none.
  const std::string getParameter(const std::string &section, const std::string &key) const;
  std::ostream &debugStream() { return std::cerr; }
};

#define ParallelMainSimulator MainSimulator

namespace cdpp {
template <class Class>
Atomic *create(const std::string &name) {
  return new Class(name);
}

// One of these is appended to the file that defines a class.
struct Registration {
  Registration(const char *className, Atomic *(*create)(const std::string &));
};
}  // namespace cdpp

#endif
