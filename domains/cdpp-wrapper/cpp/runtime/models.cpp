// Ports, messages and what an atomic inherits.
#include "runtime.h"

namespace cdpp {
namespace {

// By section and key, in lower case.
std::map<std::pair<std::string, std::string>, std::string> parameters;
// The id of the atomic that is being constructed.
ModelId newId = 0;
VTime now;

Port &addPort(PortList &ports, const std::string &name, const Model &model) {
  static PortId lastId = 0;
  lastId++;
  return *(ports[lastId] = new Port(lowerCase(name), lastId, model));
}

const std::string *parameter(const std::string &section, const std::string &key) {
  post("asked", lowerCase(section), key);
  const auto found = parameters.find({lowerCase(section), lowerCase(key)});
  return found == parameters.end() ? nullptr : &found->second;
}

}  // namespace
}  // namespace cdpp

ModelId Port::modelId() const { return model_->id(); }

const std::string Message::asString() const { return type() + " / " + time().asString(); }

ExternalMessage::ExternalMessage() : Message(VTime::Zero, "X"), port_(nullptr), text_("0"), number_(0) {}

ExternalMessage::ExternalMessage(const VTime &time, const Port &port, const std::string &text)
    : Message(time, "X"), port_(&port), text_(text), number_(0) {}

const std::string ExternalMessage::asString() const {
  return Message::asString() + " / " + port().name() + " / " + text_;
}

MessageBag &MessageBag::add(const BasicPortMessage *message) {
  all_.push_back(message);
  byPort_[message->port().name()].push_back(message);
  return *this;
}

const MessageBag::MessageList &MessageBag::msgsOnPort(const std::string &name) const {
  return byPort_[lowerCase(name)];
}

Model::Model(const std::string &name) : cdpp_name(name), cdpp_id(cdpp::newId), cdpp_left(VTime::Inf) {}

const std::string Model::asString() const { return cdpp_name + "(" + cdpp_id + ")"; }
Port &Model::addInputPort(const std::string &name) { return cdpp::addPort(cdpp_inputs, name, *this); }
Port &Model::addOutputPort(const std::string &name) { return cdpp::addPort(cdpp_outputs, name, *this); }

Port &Model::port(const std::string &name) const {
  const std::string wanted = lowerCase(name);
  for (const PortList *ports : {&cdpp_inputs, &cdpp_outputs}) {
    for (const auto &entry : *ports) {
      if (entry.second->name() == wanted) return *entry.second;
    }
  }
  throw InvalidPortRequest("it has no port \"" + name + "\"");
}

Port &Model::port(PortId id) const {
  for (const PortList *ports : {&cdpp_inputs, &cdpp_outputs}) {
    if (ports->count(id)) return *ports->at(id);
  }
  throw InvalidPortRequest("it has no port number " + int2Str(id));
}

Model &Model::nextChange(const VTime &duration) {
  cdpp_left = duration;
  return *this;
}

Model &Model::lastChange(const VTime &time) {
  cdpp_last = time;
  return *this;
}

Model &Model::sendOutput(const VTime &time, const Port &port, const AbstractValue &value) {
  static bool hasWarned = false;
  if (time != cdpp::now && !hasWarned) {
    hasWarned = true;
    std::cerr << "warning: at " << cdpp::now << ", atomic \"" << cdpp_name << "\" gave sendOutput the time " << time
              << ". An output always leaves at the current time.\n";
  }
  cdpp::post("output", port.name(), value.text());
  return *this;
}

Model &Atomic::state(cdpp::States::State phase) {
  (cdpp_state ? static_cast<AtomicState *>(cdpp_state)->st : cdpp_phase) = phase;
  return *this;
}

ModelState *Atomic::getCurrentState() const {
  if (!cdpp_state) {
    cdpp_state = const_cast<Atomic *>(this)->allocateState();
    static_cast<AtomicState *>(cdpp_state)->st = cdpp_phase;
  }
  return cdpp_state;
}

Model &Atomic::externalFunction(const ExternalMessage &message) {
  throw InvalidMessageException("it has input on \"" + message.port().name() + "\", but no externalFunction");
}

Model &Atomic::externalFunction(const MessageBag &bag) {
  for (const ExternalMessage *message : bag) {
    externalFunction(*message);
    // To the classic simulator, each input is a transition of its own.
    if (cdpp::version() == 0) lastChange(bag.time());
  }
  return *this;
}

Model &Atomic::confluentFunction(const InternalMessage &message, const MessageBag &bag) {
  internalFunction(message);
  lastChange(message.time());
  externalFunction(bag);
  return *this;
}

Model &Atomic::outputFunction(const CollectMessage &message) {
  outputFunction(InternalMessage(message.time()));
  return *this;
}

double Atomic::get_mandatory_double_param(const std::string &key) {
  return atof(MainSimulator::Instance().getParameter(description(), key).c_str());
}

double Atomic::get_optional_double_param(const std::string &key, double fallback) {
  return MainSimulator::Instance().existsParameter(description(), key) ? get_mandatory_double_param(key) : fallback;
}

MainSimulator &MainSimulator::Instance() {
  static MainSimulator instance;
  return instance;
}

bool MainSimulator::existsParameter(const std::string &section, const std::string &key) const {
  return cdpp::parameter(section, key) != nullptr;
}

const std::string MainSimulator::getParameter(const std::string &section, const std::string &key) const {
  const std::string *value = cdpp::parameter(section, key);
  if (value && !value->empty()) return *value;
  throw IniRequestException("the parameter \"" + key + "\" is missing. Give it in a section [" + section + "]");
}
