// A Parallel DEVS engine behind rise.hpp, with the conformance suite's seven reference models.
//
// Compile it with:  c++ -std=c++17 -O2 engine.cpp -o engine
// Test it with:     rise conform --command ./engine
#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "rise.hpp"

using rise::never;
using rise::Time;

constexpr Time tenth = 100 * rise::millisecond;

struct Message {
  std::string port, value;
};
using Messages = std::vector<Message>;

// The engine

struct Component {
  virtual ~Component() = default;
  virtual Time next() const = 0;
  virtual Messages output() = 0;
  virtual void transition(Time time, const Messages& bag) = 0;
};

/// A model overrides advance, output, internal and external, and perhaps confluent.
class Atomic : public Component {
 public:
  Time next() const final { return last + advance(); }

  void transition(Time time, const Messages& bag) final {
    if (time != next()) external(time - last, bag);
    else if (bag.empty()) internal();
    else confluent(bag);
    last = time;
  }

 private:
  virtual Time advance() const = 0;
  virtual void internal() = 0;
  virtual void external(Time /* elapsed */, const Messages& /* bag */) {}
  virtual void confluent(const Messages& bag) {
    internal();
    external(Time(), bag);
  }

  Time last;
};

/// One end of a coupling is "part.port", or ".port" for a port of the coupled model itself.
class Coupled : public Component {
 public:
  std::map<std::string, std::unique_ptr<Component>> parts;
  std::vector<std::pair<std::string, std::string>> couplings;

  Time next() const override {
    Time earliest = never;
    for (const auto& [name, part] : parts) earliest = std::min(earliest, part->next());
    return earliest;
  }

  Messages output() override {
    const Time time = next();
    for (const auto& [name, part] : parts) {
      if (part->next() == time) route(name, part->output());
    }
    return std::exchange(bags[""], {});
  }

  // One round only: what it schedules for the same time waits for the next call.
  void transition(Time time, const Messages& bag) override {
    route("", bag);
    for (const auto& [name, part] : parts) {
      if (part->next() == time || !bags[name].empty()) part->transition(time, std::exchange(bags[name], {}));
    }
  }

 private:
  void route(const std::string& sender, const Messages& bag) {
    for (const auto& [port, value] : bag) {
      for (const auto& [source, target] : couplings) {
        const std::size_t dot = target.find('.');
        if (source == sender + "." + port) bags[target.substr(0, dot)].push_back({target.substr(dot + 1), value});
      }
    }
  }

  std::map<std::string, Messages> bags;
};

// The reference models

std::vector<std::string> values(const Messages& bag, const std::string& name) {
  std::vector<std::string> found;
  for (const auto& [port, value] : bag) {
    if (port == name) found.push_back(value);
  }
  return found;
}

class Pulse : public Atomic {
  int sent = 0;

  Time advance() const override {
    constexpr Time advances[] = {Time(), tenth, 2 * tenth, Time(), 7 * tenth, never};
    return advances[sent];
  }
  Messages output() override { return {{"out", rise::toText(sent + 1)}}; }
  void internal() override { sent++; }
};

class Timer : public Atomic {
  std::string text = "never";

  Time advance() const override { return text == "never" ? never : rise::Value(text).as<Time>(); }
  Messages output() override { return {{"out", text}}; }
  void internal() override { text = "never"; }
  void external(Time, const Messages& bag) override { text = values(bag, "in").at(0); }
};

class Echo : public Atomic {
  Messages held;

  Time advance() const override { return held.empty() ? never : Time(); }
  Messages output() override { return held; }
  void internal() override { held.clear(); }
  void external(Time, const Messages& bag) override {
    for (const std::string& value : values(bag, "in")) held.push_back({"out", value});
  }
};

class Witness : public Atomic {
  std::string report = "start";

  Time advance() const override { return report.empty() ? never : rise::second; }
  Messages output() override { return {{"out", report}}; }
  void internal() override { report.clear(); }
  void external(Time elapsed, const Messages& bag) override {
    note("external " + rise::toText(std::round(elapsed.in(rise::millisecond))), bag);
  }
  void confluent(const Messages& bag) override { note("confluent", bag); }

  void note(const std::string& what, const Messages& bag) {
    report = what;
    for (const std::string port : {"a", "b"}) {
      std::vector<std::string> sorted = values(bag, port);
      std::sort(sorted.begin(), sorted.end());
      report += " " + port + "=";
      for (std::size_t i = 0; i < sorted.size(); i++) report += (i > 0 ? "," : "") + sorted[i];
    }
  }
};

class Mixer : public Atomic {
  long n = 1;

  Time advance() const override {
    constexpr Time advances[] = {tenth, 2 * tenth, tenth, Time(), 3 * tenth, 2 * tenth, never};
    return advances[n % 7];
  }
  Messages output() override {
    Messages bag;
    if (n % 3 != 1) bag.push_back({"x", rise::toText(n)});
    if (n % 3 != 0) bag.push_back({"y", rise::toText(n)});
    return bag;
  }
  void internal() override { n = (3 * n + 1) % 97; }
  void external(Time elapsed, const Messages& bag) override {
    long sum = 5 * n + std::lround(elapsed.in(tenth));
    for (const auto& [port, value] : bag) sum += (port == "a" ? 1 : 2) * rise::Value(value).as<long>();
    n = (sum % 97 + 97) % 97;
  }
};

/// Sends a value after the last of its time advances.
class Alarm : public Atomic {
 public:
  Alarm(std::string sent, std::vector<Time> waits) : value(std::move(sent)), advances(std::move(waits)) {}

 private:
  std::string value;
  std::vector<Time> advances;

  Time advance() const override { return advances.empty() ? never : advances.front(); }
  Messages output() override { return advances.size() == 1 ? Messages{{"out", value}} : Messages(); }
  void internal() override { advances.erase(advances.begin()); }
};

std::unique_ptr<Component> meeting() {
  auto top = std::make_unique<Coupled>();
  top->parts["twice"] = std::make_unique<Alarm>("x", std::vector<Time>{tenth, 2 * tenth});
  top->parts["once"] = std::make_unique<Alarm>("y", std::vector<Time>{3 * tenth});
  top->parts["t"] = std::make_unique<Timer>();
  top->parts["w"] = std::make_unique<Witness>();
  top->couplings = {
      {".a", "w.a"}, {".in", "t.in"}, {"twice.out", "w.a"}, {"once.out", "w.b"}, {"t.out", "w.b"}, {"w.out", ".out"}};
  return top;
}

std::unique_ptr<Component> nested() {
  auto inner = std::make_unique<Coupled>();
  inner->parts["w"] = std::make_unique<Witness>();
  inner->couplings = {{".a", "w.a"}, {".b", "w.b"}, {"w.out", ".out"}};
  auto top = std::make_unique<Coupled>();
  top->parts["echo"] = std::make_unique<Echo>();
  top->parts["inner"] = std::move(inner);
  top->couplings = {
      {".in", "echo.in"}, {".in", "inner.a"}, {"echo.out", "inner.b"}, {"echo.out", ".copy"}, {"inner.out", ".out"}};
  return top;
}

// The domain

/// This is the part to keep when you put your own engine behind rise.hpp.
class Domain : public rise::Engine {
 public:
  Domain(std::unique_ptr<Component> model, std::vector<std::string> in, std::vector<std::string> out)
      : top(std::move(model)) {
    inputs = std::move(in);
    outputs = std::move(out);
  }

  Time nextTime() override { return top->next(); }

  void output(Time, rise::Output& out) override {
    for (const auto& [port, value] : top->output()) out.send(port, value);
  }

  void transition(Time time, const rise::Bag& bag) override {
    Messages messages;
    for (const auto& [port, value] : bag) messages.push_back({std::string(port), value.as<std::string>()});
    top->transition(time, messages);
  }

 private:
  std::unique_ptr<Component> top;
};

Domain domainOf(const std::string& name) {
  if (name == "pulse") return {std::make_unique<Pulse>(), {}, {"out"}};
  if (name == "timer") return {std::make_unique<Timer>(), {"in"}, {"out"}};
  if (name == "echo") return {std::make_unique<Echo>(), {"in"}, {"out"}};
  if (name == "witness") return {std::make_unique<Witness>(), {"a", "b"}, {"out"}};
  if (name == "nested") return {nested(), {"in"}, {"out", "copy"}};
  if (name == "mixer") return {std::make_unique<Mixer>(), {"a", "b"}, {"x", "y"}};
  if (name == "meeting") return {meeting(), {"a", "in"}, {"out"}};
  throw rise::BadInput("no such model: " + name);
}

int main() {
  return rise::serve(
      [](rise::Context& context) { return std::make_unique<Domain>(domainOf(context.param("model", "mixer"))); });
}
