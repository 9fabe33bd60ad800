// A queue in rise.hpp that saves its state. It holds each input for a random time, and sends it with what it knows.
#include <deque>

#include "rise.hpp"

class Queue : public rise::SavingEngine {
 public:
  explicit Queue(rise::Context& given) : context(given), random(given.random()) {
    reseeds = true;
    lookahead = rise::millisecond;
  }

  rise::Time nextTime() override { return next; }

  void output(rise::Time, rise::Output& out) override {
    const std::string& job = jobs.front();
    out.send("out", job + " " + rise::toText(counts[job]) + " " + last.value_or("") + rise::toText(random.uniform()));
  }

  void transition(rise::Time time, const rise::Bag& bag) override {
    if (time == next) last = jobs.front(), jobs.pop_front(), next = rise::never;
    for (const rise::Event& event : bag) counts[jobs.emplace_back(event.value.text())]++;
    if (next.isNever() && !jobs.empty()) next = time + (100 + random() % 900) * rise::millisecond;
  }

  void save(rise::State& state) override {
    if (counts.count("secret")) throw std::runtime_error("it has a secret.");
    state.put(next, random, jobs, counts, last);
  }
  void restore(rise::State& state) override { state.get(next, random, jobs, counts, last); }
  void reseed() override { random = context.random(); }

 private:
  rise::Context& context;
  rise::Random random;
  rise::Time next = rise::never;
  std::deque<std::string> jobs;
  std::map<std::string, int> counts;
  std::optional<std::string> last;
};

int main() {
  return rise::serve([](rise::Context& context) { return std::make_unique<Queue>(context); });
}
