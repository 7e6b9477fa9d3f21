// Runs a whole scenario and keeps its events, so that a test states a rule in terms of what a user
// can see and survives any rewrite of the code behind it.
#pragma once

#include <algorithm>
#include <concepts>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "sim/scenario/load.hpp"
#include "sim/simulation.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::test {

/// A scenario in pieces of JSON, each without its outer brackets.
struct Load {
  std::string tasks;
  std::string kernel;
  std::string machine = R"("cpus": 4)";
  std::string top;  ///< Further top-level keys.

  std::string json() const {
    return "{\"tasks\": [" + tasks + "], \"kernel\": {" + kernel + "}, \"machine\": {" + machine +
           "}, " + top + "}";
  }
};

/// An event with its time and place.
template <class E>
struct Seen : E {
  Nanos t;
  CpuId cpu = 0;
};

inline double in_ms(Nanos time) { return static_cast<double>(time.count) / 1e6; }
inline double in_ms(std::int64_t ns) { return in_ms(Nanos{ns}); }

/// For CHECK_THAT, which then prints the value. Both bounds are included.
inline auto between(double least, double most) {
  return Catch::Matchers::WithinAbs((least + most) / 2, (most - least) / 2);
}

/// Throws if the run has a violation, since no figure of such a run means anything.
class Recording : private Observer {
 public:
  explicit Recording(const Load& load, const std::vector<Setting>& settings = {})
      : scenario(ScenarioSource::from_text(load.json(), "test").resolve(settings)),
        summary(simulate(scenario, {.observers = {this}})) {
    if (!summary.violations.empty()) throw std::runtime_error(summary.violations.front().message);
  }

  template <class E>
  std::vector<Seen<E>> all() const {
    std::vector<Seen<E>> found;
    for (const Record& record : records_) {
      if (const E* event = std::get_if<E>(&record.event)) {
        found.push_back({*event, record.t, record.cpu});
      }
    }
    return found;
  }

  template <class E, std::predicate<const Seen<E>&> Wanted>
  std::vector<Seen<E>> all(Wanted wanted) const {
    std::vector<Seen<E>> found = all<E>();
    std::erase_if(found, [&](const Seen<E>& seen) { return !wanted(seen); });
    return found;
  }

  template <class E>
  std::vector<Seen<E>> all(Tag what) const {
    return all<E>([what](const E& event) { return event.what == what; });
  }

  template <class E>
  std::vector<Seen<E>> on_cpu(CpuId cpu) const {
    return all<E>([cpu](const Seen<E>& seen) { return seen.cpu == cpu; });
  }

  /// Throws if there is none.
  template <class E>
  Seen<E> first(Tag what) const {
    const std::vector<Seen<E>> found = all<E>(what);
    if (found.empty()) throw std::runtime_error("no event is tagged " + std::string(what.text()));
    return found.front();
  }

  /// The switches to a task whose name begins so.
  std::vector<Seen<event::SchedSwitch>> runs_of(std::string_view name) const {
    return all<event::SchedSwitch>(
        [name](const event::SchedSwitch& event) { return event.next.name.starts_with(name); });
  }

  std::int64_t probe(const std::string& name) const {
    const auto found = summary.probes.find(name);
    return found == summary.probes.end() ? 0 : found->second;
  }

  /// One a line.
  std::string notes() const {
    std::string text;
    for (const std::string& note : summary.notes) text += note + '\n';
    return text;
  }

  /// To the nearest.
  Jiffies in_jiffies(Nanos time) const {
    const Nanos jiffy = tick_period(scenario.kernel.hz);
    return (time + jiffy / 2) / jiffy;
  }

  /// The jiffies from each event to the next.
  template <class E>
  std::vector<Jiffies> gaps(const std::vector<Seen<E>>& events) const {
    std::vector<Jiffies> found;
    for (std::size_t i = 1; i < events.size(); ++i) {
      found.push_back(in_jiffies(events[i].t - events[i - 1].t));
    }
    return found;
  }

  Jiffies first_grace_period() const {
    return in_jiffies(first<event::GracePeriod>("end").t - first<event::GracePeriod>("start").t);
  }

 private:
  KindSet kinds() const override { return all_kinds; }

  void on_event(const Record& record) override {
    const auto keep_name = [this]<class Field>(const char*, Field& field) {
      if constexpr (std::is_same_v<Field, TaskRef>) field.name = *names_.emplace(field.name).first;
    };
    std::visit([&]<class E>(E& event) { E::fields(event, keep_name); },
               records_.emplace_back(record).event);
  }

  // The run fills these, so they are declared before its summary.
  std::vector<Record> records_;
  std::set<std::string> names_;

 public:
  const Scenario scenario;
  const Summary summary;
};

}  // namespace rcusim::test
