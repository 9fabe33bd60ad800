// A domain for engine-adapters.slow.test.ts, on the parts of the Cadmium and adevs headers that need neither engine.
#include <iostream>

#include "rise_model.hpp"

struct Place {
  double x;
  std::string name;
};

struct Job {
  explicit Job(long long given) : id(given) {}
  long long id;
  bool urgent = false;
  std::vector<std::shared_ptr<const Place>> route;
};

/// Sends each input back on the port of the same name, after the last advance that it was given.
class Mirror : public rise::detail::ModelEngine<rise::ModelDomain> {
 public:
  template <class Builder>
  Mirror(rise::Context& context, Builder& build) : ModelEngine(context) {
    buildModel(build);
    inputs = {"advance", "number", "job"};
    outputs = {"number", "job"};
    agenda_.add("Mirror");
  }

  void output(rise::Time, rise::Output& out) override {
    for (const double number : numbers_) out.send("number", domain_.write(number));
    for (const Job& job : jobs_) out.send("job", domain_.write(job));
  }

  void transition(rise::Time time, const rise::Bag& bag) override {
    if (bag.empty()) agenda_.inFunction(0, "internal transition", [] { throw std::logic_error("broken"); });
    std::cout << "elapsed " << agenda_.elapsed(0, time).in(domain_.unit) << std::endl;
    numbers_.clear();
    jobs_.clear();
    double advance = 0;
    for (const rise::Event& event : bag) {
      onPort(event.port, [&] {
        if (event.port == "job") jobs_.push_back(domain_.read<Job>(event.value.text()));
        else if (event.port == "number") numbers_.push_back(domain_.read<double>(event.value.text()));
        else advance = domain_.read<double>(event.value.text());
      });
    }
    agenda_.schedule(0, time, advance);
  }

 private:
  std::vector<double> numbers_;
  std::vector<Job> jobs_;
};

int main() {
  const auto build = [](rise::ModelDomain& domain) {
    domain.unit = rise::Time(domain.context.param("unit", 1000000000L));
    domain.fields(Job(0), "id", &Job::id, "urgent", &Job::urgent, "route", &Job::route);
    domain.fields(Place(), "x", &Place::x, "name", &Place::name);
    return true;
  };
  return rise::detail::serveModel<Mirror>(build);
}
