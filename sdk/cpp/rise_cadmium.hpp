// Makes a Cadmium v2 model a RISE domain: end main with `return rise::serveCadmium(build);`.
// See docs/cpp-java-engines.md. MIT licence, as the rest of rise-gateway.
#ifndef RISE_CADMIUM_HPP
#define RISE_CADMIUM_HPP

#if !__has_include(<cadmium/core/modeling/coupled.hpp>) && !__has_include(<cadmium/modeling/devs/coupled.hpp>)
#error "Cadmium v2 was not found. Get it from https://github.com/SimulationEverywhere/cadmium_v2, and compile with -I cadmium_v2/include. Cadmium v1 is not supported."
#else

// Cadmium's headers use these without including them.
#include <algorithm>
#include <iostream>
#include <mutex>
#include <optional>
#include <sstream>

#if __has_include(<cadmium/core/modeling/coupled.hpp>)
#include <cadmium/core/logger/logger.hpp>
#include <cadmium/core/modeling/atomic.hpp>
#include <cadmium/core/modeling/coupled.hpp>
#else
// The layout of the branch dev-rt.
#include <cadmium/modeling/devs/atomic.hpp>
#include <cadmium/modeling/devs/coupled.hpp>
#ifndef NO_LOGGING
#include <cadmium/simulation/logger/logger.hpp>
#endif
#endif

#include "rise_model.hpp"

namespace rise {

namespace detail {
class CadmiumEngine;
}

/// Given to the function that builds the model. The ports of the top model are the domain's ports.
class CadmiumDomain : public ModelDomain {
 public:
  using Port = std::shared_ptr<cadmium::PortInterface>;

  explicit CadmiumDomain(Context& given) : ModelDomain(given) {
    carry<bool, char, signed char, unsigned char, short, unsigned short, int, unsigned, long, unsigned long, long long,
          unsigned long long, float, double, std::string>();
  }

  /// As Types::fields, for a Port or a BigPort.
  template <class T, class... NamesAndMembers>
  void fields(T blank, NamesAndMembers... namesAndMembers) {
    Types::fields(std::move(blank), namesAndMembers...);
    carry<T>();
  }

  /// As Types::text, for a Port or a BigPort.
  template <class T, class Reader, class Writer>
  void text(Reader reader, Writer writer) {
    Types::text<T>(reader, writer);
    carry<T>();
  }

  /// Cadmium hides a port's type, so one that needs no description must still be named: `carry<std::vector<int>>()`.
  template <class... T>
  void carry() {
    (binders_.insert(binders_.end(), {&bindAs<T, T>, &bindAs<T, std::shared_ptr<const T>>}), ...);
  }

  /// Makes an input port of any component an input of the domain too.
  void input(std::string name, Port port) { inputs_.emplace_back(std::move(name), std::move(port)); }
  /// Makes an output port of any component an output of the domain too.
  void output(std::string name, Port port) { outputs_.emplace_back(std::move(name), std::move(port)); }
  /// Leaves out the top model's ports of this name, so that their type needs no description.
  void hide(std::string name) { hidden_.insert(std::move(name)); }

#ifndef NO_LOGGING
  /// Gets what it would get from Cadmium's RootCoordinator.
  std::shared_ptr<cadmium::Logger> logger;
#endif

 private:
  friend class detail::CadmiumEngine;

  /// A port, with the code for its type.
  struct Binding {
    cadmium::PortInterface* port;
    void (*add)(const Types&, cadmium::PortInterface&, std::string_view text);
    std::string (*text)(const Types&, const cadmium::PortInterface&, std::size_t index);
  };

  /// A BigPort of T is a Port whose messages are pointers to T.
  template <class T, class Message>
  static std::optional<Binding> bindAs(const Types& known, cadmium::PortInterface& candidate, const std::string& user) {
    using Typed = cadmium::_Port<Message>;
    if (!dynamic_cast<Typed*>(&candidate)) return {};
    known.require<T>(user);
    const auto add = [](const Types& types, cadmium::PortInterface& port, std::string_view given) {
      static_cast<Typed&>(port).addMessage(types.read<Message>(given));
    };
    const auto write = [](const Types& types, const cadmium::PortInterface& port, std::size_t index) {
      return types.write<Message>(static_cast<const Typed&>(port).getBag()[index]);
    };
    return Binding{&candidate, add, write};
  }

  Binding bind(const std::string& name, cadmium::PortInterface& port) const {
    const std::string user = "the port " + detail::inQuotes(name);
    for (const auto binder : binders_) {
      if (const auto binding = binder(*this, port, user)) return *binding;
    }
    throw BadInput(unknown(user, detail::nameOf(typeid(port))).what() +
                   std::string(" Name a vector or an enumeration with domain.carry<...>(), or leave the port out with ") +
                   "domain.hide(" + detail::inQuotes(name) + ").");
  }

  std::vector<std::optional<Binding> (*)(const Types&, cadmium::PortInterface&, const std::string&)> binders_;
  std::vector<std::pair<std::string, Port>> inputs_, outputs_;
  std::set<std::string> hidden_;
};

namespace detail {

/// Calls the atomics and fills their bags in the order of Cadmium's Coordinator, but by exact clocks.
class CadmiumEngine final : public ModelEngine<CadmiumDomain> {
 public:
  template <class Builder>
  CadmiumEngine(Context& context, Builder& build) : ModelEngine(context), top_(buildModel(build)) {
    addComponent(*top_, "");
    bindPorts(top_->getInPorts(), domain_.inputs_, true);
    bindPorts(top_->getOutPorts(), domain_.outputs_, false);
    for (std::size_t i = 0; i < atomics_.size(); i++) schedule(i, Time());
#ifndef NO_LOGGING
    if (domain_.logger) domain_.logger->start();
    for (const Atomic& atomic : atomics_) log(atomic, Time(), false);
#endif
  }

  void output(Time time, Output& out) override {
    for (const std::size_t i : agenda_.due(time)) {
      agenda_.inFunction(i, "output function", [&] { atomics_[i].model->output(); });
    }
    propagate(outward_);
    for (std::size_t i = 0; i < senders_.size(); i++) {
      const Binding& sender = senders_[i];
      const std::string& name = (*outputs)[i];
      for (std::size_t index = 0; index < sender.port->size(); index++) {
        out.send(name, onPort(name, [&] { return sender.text(domain_, *sender.port, index); }));
      }
    }
  }

  void transition(Time time, const Bag& bag) override {
    for (const Event& event : bag) {
      const Binding& receiver = receivers_[inputOf(event)];
      onPort(event.port, [&] { receiver.add(domain_, *receiver.port, event.value.text()); });
    }
    propagate(inward_);
#ifndef NO_LOGGING
    if (domain_.logger) domain_.logger->logTime(time.in(domain_.unit));
#endif
    for (std::size_t i = 0; i < atomics_.size(); i++) transitionOf(i, time);
    refuseDynamicStructure();
    for (cadmium::Component* component : components_) component->clearPorts();
  }

  void stop(Time end) override {
#ifndef NO_LOGGING
    for (const Atomic& atomic : atomics_) log(atomic, end, false);
    if (domain_.logger) domain_.logger->stop();
#endif
    ModelEngine::stop(end);
  }

 private:
  using Port = CadmiumDomain::Port;
  using Binding = CadmiumDomain::Binding;

  struct Atomic {
    cadmium::AtomicInterface* model;
    /// Its number in Cadmium's logs.
    long id;
    /// As the model gave it, before rounding.
    double advance;
  };

  /// A coupled model, and what it held at the start.
  struct Structure {
    cadmium::Coupled* model;
    std::unordered_map<std::string, std::shared_ptr<cadmium::Component>> components;
    std::size_t couplings;
  };

  static std::size_t countCouplings(cadmium::Coupled& coupled) {
    return coupled.getSerialEICs().size() + coupled.getSerialICs().size() + coupled.getSerialEOCs().size();
  }

  static void append(cadmium::SerialCouplings& all, const cadmium::SerialCouplings& more) {
    all.insert(all.end(), more.begin(), more.end());
  }

  static void propagate(const cadmium::SerialCouplings& couplings) {
    for (const auto& [from, to] : couplings) {
      if (!from->empty()) to->propagate(from);
    }
  }

  void addComponent(cadmium::Component& component, const std::string& path) {
    const std::string name = path.empty() ? component.getId() : path;
    if (!component.inEmpty() || !component.outEmpty()) {
      throw BadInput(inQuotes(name) + " has a message on a port before the run. Send it from an output function.");
    }
    const auto id = long(components_.size());
    components_.push_back(&component);
    if (auto* coupled = dynamic_cast<cadmium::Coupled*>(&component)) {
      structures_.push_back({coupled, coupled->getComponents(), countCouplings(*coupled)});
      append(inward_, coupled->getSerialEICs());
      for (const auto& [key, child] : coupled->getComponents()) addComponent(*child, path.empty() ? key : path + '.' + key);
      append(outward_, coupled->getSerialICs());
      append(outward_, coupled->getSerialEOCs());
    } else if (auto* atomic = dynamic_cast<cadmium::AtomicInterface*>(&component)) {
      atomics_.push_back({atomic, id, 0});
      agenda_.add(name);
    } else {
      throw BadInput("the component " + inQuotes(name) + " is neither atomic nor coupled.");
    }
  }

  void bindPorts(const std::vector<Port>& own, const std::vector<std::pair<std::string, Port>>& added, bool isInput) {
    const auto bind = [&](const std::string& name, const Port& port) {
      const auto holds = [&](cadmium::Component* c) { return isInput ? c->containsInPort(port) : c->containsOutPort(port); };
      if (!port || std::none_of(components_.begin(), components_.end(), holds)) {
        throw BadInput("the port given for " + inQuotes(name) + " is not an " + (isInput ? "input" : "output") +
                       " port of any component of the model.");
      }
      listPort(isInput ? *inputs : *outputs, name);
      (isInput ? receivers_ : senders_).push_back(domain_.bind(name, *port));
    };
    for (const Port& port : own) {
      if (!domain_.hidden_.count(port->getId())) bind(port->getId(), port);
    }
    for (const auto& [name, port] : added) bind(name, port);
  }

  void schedule(std::size_t i, Time time) {
    Atomic& atomic = atomics_[i];
    atomic.advance = agenda_.inFunction(i, "time advance", [&] { return atomic.model->timeAdvance(); });
    agenda_.schedule(i, time, atomic.advance);
  }

  void transitionOf(std::size_t i, Time time) {
    const Atomic& atomic = atomics_[i];
    const bool isDue = agenda_.isDue(i, time);
    if (atomic.model->inEmpty()) {
      if (!isDue) return;
      agenda_.inFunction(i, "internal transition", [&] { atomic.model->internalTransition(); });
    } else if (isDue) {
      // The model's own advance, so that `sigma - e` is 0 even where the advance was rounded.
      agenda_.inFunction(i, "confluent transition", [&] { atomic.model->confluentTransition(atomic.advance); });
    } else {
      const double elapsed = agenda_.elapsed(i, time).in(domain_.unit);
      agenda_.inFunction(i, "external transition", [&] { atomic.model->externalTransition(elapsed); });
    }
#ifndef NO_LOGGING
    log(atomic, time, isDue);
#endif
    schedule(i, time);
  }

  void refuseDynamicStructure() const {
    for (const auto& [model, components, couplings] : structures_) {
      if (model->getComponents().size() == components.size() && countCouplings(*model) == couplings) continue;
      throw std::runtime_error("the coupled model " + inQuotes(model->getId()) + " changed its components or " +
                               "couplings. Dynamic structure is not supported: build them all before the run.");
    }
  }

#ifndef NO_LOGGING
  void log(const Atomic& atomic, Time time, bool hasSent) const {
    if (!domain_.logger) return;
    const cadmium::AtomicInterface& model = *atomic.model;
    const double now = time.in(domain_.unit);
    for (const Port& port : model.getOutPorts()) {
      for (std::size_t index = 0; hasSent && index < port->size(); index++) {
        domain_.logger->logOutput(now, atomic.id, model.getId(), port->getId(), port->logMessage(index));
      }
    }
    domain_.logger->logState(now, atomic.id, model.getId(), model.logState());
  }
#endif

  std::shared_ptr<cadmium::Component> top_;
  std::vector<cadmium::Component*> components_;
  std::vector<Atomic> atomics_;
  std::vector<Structure> structures_;
  /// Outputs travel before the transitions, from the innermost model out. Inputs then travel from the top model in.
  cadmium::SerialCouplings outward_, inward_;
  /// In the order of `inputs` and `outputs`.
  std::vector<Binding> receivers_, senders_;
};

}  // namespace detail

/// Answers the gateway until it says stop, and returns the exit status. `build` takes a CadmiumDomain&, and returns a
/// std::shared_ptr to a coupled or an atomic model.
template <class Builder>
int serveCadmium(Builder build) {
  return detail::serveModel<detail::CadmiumEngine>(build);
}

}  // namespace rise

#endif
#endif
