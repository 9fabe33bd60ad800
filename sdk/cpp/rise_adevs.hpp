// Makes an adevs model a RISE domain: end main with `return rise::serveAdevs(build);`, and link adevs's src/adevs.cpp.
// See docs/cpp-java-engines.md. MIT licence, as the rest of rise-gateway.
#ifndef RISE_ADEVS_HPP
#define RISE_ADEVS_HPP

#if !__has_include(<adevs/graph.h>)
#if __has_include(<adevs_digraph.h>)
#error "This is adevs 3.3 or older, whose models (Bag, Digraph) are not supported. Use the main branch of https://github.com/smiz/adevs, or wrap the old Simulator in a rise::Engine of rise.hpp."
#else
#error "adevs was not found. Get it from https://github.com/smiz/adevs, and compile with -I adevs/include adevs/src/adevs.cpp."
#endif
#else

#include <adevs/graph.h>
#include <adevs/models.h>
#include <adevs/simulator.h>

#include <unordered_map>

#include "rise_model.hpp"

namespace rise {

namespace detail {
template <class V, class T>
class AdevsEngine;

/// A Coupled shows its parts only through a private method. The one place where C++ lets us name that is an explicit
/// instantiation, which RISE_ADEVS_COUPLED makes, and which leaves the method here.
template <class V, class T>
inline void (adevs::Coupled<V, T>::*assignToGraph)(adevs::Graph<V, T>*) = nullptr;

template <class V, class T>
bool keepMethod(void (adevs::Coupled<V, T>::*method)(adevs::Graph<V, T>*)) {
  return (assignToGraph<V, T> = method) != nullptr;
}

template <class Model, auto method>
struct CoupledOpener {
  static inline const bool isOpen = keepMethod(method);
};

struct DefaultCoupled : adevs::Coupled<> {};
template struct CoupledOpener<DefaultCoupled, &DefaultCoupled::assign_to_graph>;
}  // namespace detail

/// Write this once, outside any function, if the top model is a Coupled with other types than adevs's default ones.
#define RISE_ADEVS_COUPLED(...) template struct rise::detail::CoupledOpener<__VA_ARGS__, &__VA_ARGS__::assign_to_graph>

/// Given to the function that builds the model. V and T are the model's value type and time type.
template <class V = std::any, class T = double>
class AdevsDomain : public ModelDomain {
 public:
  using ModelDomain::ModelDomain;

  /// Pins have no names, so each port of the domain is named here. Where V is std::any, say what it holds on this
  /// port, as in `input<int>("in", pin)`.
  template <class Held = V>
  void input(std::string name, adevs::pin_t pin) {
    const auto reader = [this](std::string_view given) { return V(read<Held>(given)); };
    inputs_.push_back({std::move(name), pin, requirement<Held>(), reader, nullptr});
  }

  template <class Held = V>
  void output(std::string name, adevs::pin_t pin) {
    const auto writer = [this](const V& value) { return write<Held>(held<Held>(value)); };
    outputs_.push_back({std::move(name), pin, requirement<Held>(), nullptr, writer});
  }

  /// They hear what they would hear from adevs's Simulator.
  std::vector<std::shared_ptr<adevs::EventListener<V, T>>> listeners;

 private:
  friend class detail::AdevsEngine<V, T>;

  struct Port {
    std::string name;
    adevs::pin_t pin;
    /// Run once the model is built, so a type may be described after its port.
    void (Types::*require)(const std::string&) const;
    std::function<V(std::string_view)> read;
    std::function<std::string(const V&)> write;
  };

  template <class Held>
  static auto requirement() {
    static_assert(!std::is_same_v<Held, std::any>, "give the type of the port's values, as in domain.input<int>(...)");
    return &Types::require<Held>;
  }

  template <class Held>
  static Held held(const V& value) {
    if constexpr (std::is_same_v<V, std::any>) {
      if (const Held* inside = std::any_cast<Held>(&value)) return *inside;
      throw std::invalid_argument("the model sent a value of the type " + detail::nameOf(value.type()) +
                                  ", but the port was given the type " + detail::nameOf(typeid(Held)) + ".");
    } else {
      static_assert(std::is_same_v<Held, V>, "a port has the model's value type, unless that is std::any");
      return value;
    }
  }

  std::vector<Port> inputs_, outputs_;
};

namespace detail {

/// Calls the atomics itself, and routes by the model's Graph. adevs's Simulator would call output functions a second
/// time when input arrives at the time of an internal event.
template <class V, class T>
class AdevsEngine final : public ModelEngine<AdevsDomain<V, T>> {
  static_assert(std::is_arithmetic_v<T> || std::is_same_v<T, adevs::double_fcmp>,
                "super-dense time (sd_time) and time classes of your own are not supported: use a number type");

  using Base = ModelEngine<AdevsDomain<V, T>>;
  using Base::agenda_;
  using Base::domain_;
  using Model = adevs::Atomic<V, T>;
  using Graph = adevs::Graph<V, T>;
  using Events = std::list<adevs::PinValue<V>>;
  using Receivers = std::list<std::pair<adevs::pin_t, std::shared_ptr<Model>>>;

 public:
  template <class Builder>
  AdevsEngine(Context& context, Builder& build) : Base(context) {
    const auto top = this->buildModel(build);
    top_ = top;
    adopt(top);
    graph_->set_provisional(false);
    for (const auto& port : domain_.outputs_) {
      addPort(*this->outputs, port);
      const auto exit = std::make_shared<Exit>();
      exits_[exit.get()] = &port;
      graph_->connect(port.pin, exit);
    }
    for (const auto& port : domain_.inputs_) {
      addPort(*this->inputs, port);
      checkInput(port);
    }
    // From here on the graph only lists the changes that are asked of it.
    graph_->set_provisional(true);
    for (const auto& model : graph_->get_atomics()) schedule(numberOf(*model), Time());
  }

  void output(Time time, Output& out) override {
    for (const std::size_t i : agenda_.due(time)) {
      Model& model = *atomics_[i].model;
      Events events;
      agenda_.inFunction(i, "output function", [&] { model.output_func(events); });
      active_.insert(i);
      for (auto& event : events) {
        for (const auto& listener : domain_.listeners) listener->outputEvent(model, event, inUnits(time));
        route(event, &out);
      }
    }
  }

  void transition(Time time, const Bag& bag) override {
    for (const Event& event : bag) {
      const auto& port = domain_.inputs_[this->inputOf(event)];
      route({port.pin, this->onPort(event.port, [&] { return port.read(event.value.text()); })}, nullptr);
    }
    for (const std::size_t i : std::exchange(active_, {})) transitionOf(i, time);
  }

 private:
  using Port = typename AdevsDomain<V, T>::Port;

  struct Atomic {
    Model* model;
    Events bag;
  };

  /// Stands in the graph for an output port. It is never called.
  struct Exit final : Model {
    void delta_int() override {}
    void delta_ext(T, const Events&) override {}
    void delta_conf(const Events&) override {}
    void output_func(Events&) override {}
    T ta() override { return adevs_inf<T>(); }
  };

  void adopt(const std::shared_ptr<Graph>& graph) { graph_ = graph; }

  void adopt(const std::shared_ptr<Model>& atomic) {
    graph_->add_atomic(atomic);
    for (const Port& port : domain_.inputs_) graph_->connect(port.pin, atomic);
  }

  void adopt(const std::shared_ptr<adevs::Coupled<V, T>>& coupled) {
    if (!assignToGraph<V, T>) {
      throw BadInput("a Coupled with these types needs one more line, above main: RISE_ADEVS_COUPLED(" +
                     nameOf(typeid(adevs::Coupled<V, T>)) + ");");
    }
    ((*coupled).*assignToGraph<V, T>)(graph_.get());
  }

  void addPort(std::vector<std::string>& names, const Port& port) {
    this->listPort(names, port.name);
    (domain_.*port.require)("the port " + inQuotes(port.name));
  }

  void checkInput(const Port& port) {
    Receivers receivers;
    graph_->route(port.pin, receivers);
    if (receivers.empty()) domain_.context.warn("the pin of the input " + inQuotes(port.name) + " leads to no atomic.");
    for (const auto& receiver : receivers) {
      const auto exit = exits_.find(receiver.second.get());
      if (exit == exits_.end()) continue;
      throw BadInput("the input " + inQuotes(port.name) + " leads straight to the output " + inQuotes(exit->second->name) +
                     ". Output in the step of its input is not supported: put an atomic between them, or use a link.");
    }
  }

  /// An atomic that was connected but never added is passive until it gets input, as in adevs.
  std::size_t numberOf(Model& model) {
    const auto [entry, isNew] = numbers_.try_emplace(&model, atomics_.size());
    if (!isNew) return entry->second;
    const std::string name = nameOf(typeid(model));
    if (dynamic_cast<adevs::MealyAtomic<V, T>*>(&model)) {
      throw BadInput(inQuotes(name) + " is a MealyAtomic. Output in the step of its input is not supported: " +
                     "make it an Atomic that answers after a time advance of 0.");
    }
    atomics_.push_back({&model, {}});
    return agenda_.add(name);
  }

  /// `out` is null for input, which reaches no exit.
  void route(const adevs::PinValue<V>& event, Output* out) {
    Receivers receivers;
    graph_->route(event.pin, receivers);
    for (const auto& [pin, receiver] : receivers) {
      if (const auto exit = exits_.find(receiver.get()); exit != exits_.end()) {
        const Port& port = *exit->second;
        out->send(port.name, this->onPort(port.name, [&] { return port.write(event.value); }));
      } else {
        const std::size_t i = numberOf(*receiver);
        atomics_[i].bag.emplace_back(pin, event.value);
        active_.insert(i);
      }
    }
  }

  void transitionOf(std::size_t i, Time time) {
    Model& model = *atomics_[i].model;
    Events bag = std::exchange(atomics_[i].bag, {});
    for (auto& event : bag) {
      for (const auto& listener : domain_.listeners) listener->inputEvent(model, event, inUnits(time));
    }
    if (bag.empty()) agenda_.inFunction(i, "internal transition", [&] { model.delta_int(); });
    else if (agenda_.isDue(i, time)) agenda_.inFunction(i, "confluent transition", [&] { model.delta_conf(bag); });
    else agenda_.inFunction(i, "external transition", [&] { model.delta_ext(inUnits(agenda_.elapsed(i, time)), bag); });
    for (const auto& listener : domain_.listeners) listener->stateChange(model, inUnits(time));
    schedule(i, time);
  }

  void schedule(std::size_t i, Time time) {
    Model& model = *atomics_[i].model;
    T advance = agenda_.inFunction(i, "time advance", [&] { return model.ta(); });
    if (isInfinite(advance, time)) agenda_.schedule(i, time, std::numeric_limits<double>::infinity());
    else if constexpr (std::is_arithmetic_v<T>) agenda_.schedule(i, time, advance);
    else agenda_.schedule(i, time, double(advance));
    if (graph_->get_pending().empty()) return;
    throw std::runtime_error("the model changed its components or couplings, in the step of " +
                             inQuotes(nameOf(typeid(model))) +
                             ". Dynamic structure is not supported: build them all before the run.");
  }

  /// adevs takes an event at the largest whole number for none, and a passive model's `sigma -= e` leads there.
  bool isInfinite(T advance, Time time) const {
    if constexpr (std::is_integral_v<T>) return advance + time.count() / domain_.unit.count() >= adevs_inf<T>();
    else return advance == adevs_inf<T>();
  }

  T inUnits(Time time) const {
    const Time unit = domain_.unit;
    if constexpr (std::is_integral_v<T>) {
      const Wide count = time.count() / unit.count();
      if (count * unit == time && count < adevs_inf<T>()) return T(count);
      throw std::runtime_error("the model counts whole units of " + unit.text() + " in a " + nameOf(typeid(T)) +
                               ", which cannot hold " + time.text() + ". Choose another domain.unit or time type.");
    } else {
      return T(time.in(unit));
    }
  }

  std::shared_ptr<Graph> graph_ = std::make_shared<Graph>();
  std::shared_ptr<void> top_;
  std::vector<Atomic> atomics_;
  std::unordered_map<const Model*, std::size_t> numbers_;
  std::unordered_map<const Model*, const Port*> exits_;
  /// The atomics that make a transition in this round.
  std::set<std::size_t> active_;
};

}  // namespace detail

/// Answers the gateway until it says stop, and returns the exit status. `build` takes an AdevsDomain<V, T>&, and
/// returns a std::shared_ptr to a Graph, a Coupled or an Atomic.
template <class V = std::any, class T = double, class Builder>
int serveAdevs(Builder build) {
  return detail::serveModel<detail::AdevsEngine<V, T>>(build);
}

}  // namespace rise

#endif
#endif
