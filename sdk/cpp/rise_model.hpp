// What rise_cadmium.hpp and rise_adevs.hpp share: the settings of a domain, and exact clocks for atomics whose own
// time is a float. MIT licence, as the rest of rise-gateway.
#ifndef RISE_MODEL_HPP
#define RISE_MODEL_HPP

#include "rise.hpp"
#include "rise_types.hpp"

namespace rise {

/// What a `main` may read and set while it builds the model. It lives as long as the model.
class ModelDomain : public Types {
 public:
  explicit ModelDomain(Context& given) : context(given) {}

  /// The parameters, the seed and the folder for results.
  Context& context;
  /// What a time advance of 1 means.
  Time unit = second;
  /// A promise (5.9), as that of an Engine.
  Time lookahead;
  /// Called when the run has ended normally, with its end time. This is the place to write results.
  std::function<void(Time)> atEnd;
};

namespace detail {

/// Runs `work`, and puts `place()` before the text of whatever it throws.
template <class Place, class Work>
auto within(Place place, Work work) {
  try {
    return work();
  } catch (...) {
    throw std::runtime_error(place() + ", " + currentError());
  }
}

/// The times of each atomic's last and next transition. The engines' own simulators add floats, whose sums depend on
/// the split, so each advance is rounded here and added to whole nanoseconds.
class Agenda {
 public:
  explicit Agenda(ModelDomain& domain) : domain_(domain) {}

  /// Atomics are numbered from 0, in the order of these calls. A new one is passive.
  std::size_t add(const std::string& name) {
    clocks_.push_back({name, Rounder(domain_.context, name, domain_.unit), Time(), never});
    return clocks_.size() - 1;
  }

  Time next() const { return queue_.empty() ? never : queue_.begin()->first; }
  bool isDue(std::size_t atomic, Time time) const { return clocks_[atomic].next == time; }
  Time elapsed(std::size_t atomic, Time time) const { return time - clocks_[atomic].last; }

  std::vector<std::size_t> due(Time time) const {
    std::vector<std::size_t> atomics;
    for (auto at = queue_.begin(); at != queue_.end() && at->first == time; ++at) atomics.push_back(at->second);
    return atomics;
  }

  /// Calls one of an atomic's functions, so that an error names both.
  template <class Work>
  auto inFunction(std::size_t atomic, const char* function, Work work) const {
    return within([&] { return std::string("in the ") + function + " of " + inQuotes(clocks_[atomic].name); }, work);
  }

  /// After a transition at `time`. The advance is a whole number or a float, in the domain's unit.
  template <class Number>
  void schedule(std::size_t atomic, Time time, Number advance) {
    Clock& clock = clocks_[atomic];
    queue_.erase({clock.next, atomic});
    clock.last = time;
    clock.next = time + inFunction(atomic, "time advance", [&] { return rounded(clock, advance); });
    if (!clock.next.isNever()) queue_.emplace(clock.next, atomic);
  }

 private:
  struct Clock {
    std::string name;
    Rounder rounder;
    Time last, next;
  };

  template <class Number>
  Time rounded(Clock& clock, Number advance) const {
    if constexpr (std::is_integral_v<Number>) {
      if (advance < 0) throw std::domain_error("a time advance must be 0 or more, not " + toText(advance) + ".");
      return advance * domain_.unit;
    } else if constexpr (std::is_same_v<Number, float>) {
      // It counts as the decimal that it prints as, which widening would change.
      return rounded(clock, Value(toText(advance)).as<double>());
    } else {
      const double nanoseconds = double(advance) * double(domain_.unit.count());
      // Models write 1e30, or the largest float or double, for "never".
      if (nanoseconds >= 1e36) return never;
      // A difference of floats that should be 0 may be a trace below it.
      if (nanoseconds < 0 && nanoseconds >= -0.5) return Time();
      // Whether the model drew the advance at random cannot be seen, so only one that repeats is warned of.
      return clock.rounder(double(advance), true);
    }
  }

  ModelDomain& domain_;
  std::vector<Clock> clocks_;
  std::set<std::pair<Time, std::size_t>> queue_;
};

/// The part of a domain that is the same for each engine.
template <class Domain>
class ModelEngine : public Engine {
 public:
  Time nextTime() override { return agenda_.next(); }
  void stop(Time end) override {
    if (domain_.atEnd) domain_.atEnd(end);
  }

 protected:
  explicit ModelEngine(Context& context) : domain_(context), agenda_(domain_) {
    inputs.emplace();
    outputs.emplace();
    std::srand(unsigned(context.random()()));
  }

  template <class Builder>
  auto buildModel(Builder& build) {
    auto model = build(domain_);
    if (!model) throw BadInput("the function that builds the model returned a null pointer.");
    if (domain_.unit <= Time() || domain_.unit.isNever()) {
      throw BadInput("domain.unit must be finite, and 1 ns or more, not " + domain_.unit.text() + ".");
    }
    lookahead = domain_.lookahead;
    return model;
  }

  static void listPort(std::vector<std::string>& ports, const std::string& name) {
    if (std::count(ports.begin(), ports.end(), name)) throw BadInput("two ports are named " + inQuotes(name) + ".");
    ports.push_back(name);
  }

  /// The place of an input port in `inputs`.
  std::size_t inputOf(const Event& event) const {
    const auto found = std::find(inputs->begin(), inputs->end(), event.port);
    if (found == inputs->end()) throw std::runtime_error("the model has no input port " + inQuotes(event.port) + ".");
    return std::size_t(found - inputs->begin());
  }

  template <class Work>
  static auto onPort(std::string_view port, Work work) {
    return within([&] { return "on the port " + inQuotes(port); }, work);
  }

  Domain domain_;
  Agenda agenda_;
};

/// Whatever is thrown while a model is built is a mistake in it or in its parameters.
template <class Kind, class Builder>
int serveModel(Builder& build) {
  return serve([&](Context& context) -> std::unique_ptr<Engine> {
    try {
      return std::make_unique<Kind>(context, build);
    } catch (const BadInput&) {
      throw;
    } catch (...) {
      throw BadInput(currentError());
    }
  });
}

}  // namespace detail
}  // namespace rise

#endif
