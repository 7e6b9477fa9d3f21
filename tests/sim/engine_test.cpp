#include <cmath>
#include <map>

#include "sim/engine/event_queue.hpp"
#include "sim/engine/random.hpp"
#include "sim/machine/timer_wheel.hpp"
#include "sim/stats/histogram.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

TEST_CASE("Alarms ring by time, rank and the order armed, whatever is cancelled or moved") {
  engine::Random random(GENERATE(1, 2, 3), "test");
  engine::EventQueue queue;
  std::vector<engine::Alarm> alarms(200);
  std::multimap<std::pair<Nanos, std::uint32_t>, engine::Alarm*> model;
  Nanos now;
  bool agree = true;
  for (int step = 0; step < 20'000; ++step) {
    engine::Alarm& alarm = alarms[random.below(200)];
    const Nanos when =
        now + Nanos{random.log_between(1, std::int64_t{1} << random.between(1, 44)) - 1};
    const bool due = !model.empty() && model.begin()->first.first <= when;
    agree &= !(due && queue.clear_until(when));
    if (random.one_in(2)) {
      std::erase_if(model, [&](const auto& entry) { return entry.second == &alarm; });
      queue.cancel(alarm);
      if (random.one_in(8)) continue;
      const auto rank = static_cast<std::uint32_t>(random.below(4));
      queue.arm(alarm, when, rank);
      model.emplace(std::pair(when, rank), &alarm);
    } else if (!due) {
      agree &= queue.pop(when) == nullptr;
      now = when;
    } else {
      agree &= queue.pop(when) == model.begin()->second;
      now = model.extract(model.begin()).key().first;
    }
    agree &= queue.empty() == model.empty();
  }
  CHECK(agree);
}

TEST_CASE("A crowd of alarms at a few instants rings by rank") {
  const int crowd = GENERATE(40, 4000);
  engine::Random random(1, "test");
  engine::EventQueue queue;
  std::vector<engine::Alarm> alarms(crowd);
  for (engine::Alarm& alarm : alarms) {
    queue.arm(alarm, {1'000'000 + random.below(3)}, static_cast<std::uint32_t>(random.below(1000)));
  }
  std::vector<std::pair<Nanos, std::uint32_t>> rung;
  while (const engine::Alarm* alarm = queue.pop(seconds(1)))
    rung.emplace_back(alarm->when, queue.last_rank());
  CHECK(rung.size() == alarms.size());
  CHECK(std::is_sorted(rung.begin(), rung.end()));
}

TEST_CASE("Exponential draws have the right mean and tail") {
  engine::Random random(7, "test");
  double sum = 0;
  int beyond_three_means = 0;
  for (int i = 0; i < 100'000; ++i) {
    const std::int64_t value = random.exponential(1'000'000);
    sum += static_cast<double>(value);
    beyond_three_means += value > 3'000'000 ? 1 : 0;
  }
  CHECK(sum / 100'000 == Approx(1e6).epsilon(0.01));
  CHECK(beyond_three_means == Approx(100'000 * std::exp(-3)).epsilon(0.05));
}

TEST_CASE("Percentiles are within one percent and the other figures are exact") {
  engine::Random random(1, "test");
  const std::int64_t largest = GENERATE(100, 100'000, 10'000'000'000'000);
  Histogram histogram;
  std::vector<std::int64_t> values(1000);
  std::int64_t sum = 0;
  for (std::int64_t& value : values) {
    sum += value = random.log_between(1, largest);
    histogram.add({value});
  }
  std::sort(values.begin(), values.end());
  const Distribution got = histogram.distribution();
  CHECK((got.count == 1000 && got.min == values.front() && got.max == values.back()));
  CHECK(got.mean == sum / 1000);
  CHECK(std::abs(got.p50 - values[499]) * 100 <= values[499]);
  CHECK(std::abs(got.p99 - values[989]) * 100 <= values[989]);
  CHECK(Histogram().distribution().max == 0);
}

TEST_CASE("Short timeouts end one tick late and long ones round up to the wheel's granule") {
  using machine::wheel_expiry;
  CHECK(wheel_expiry(1000, 1001) == 1002);
  CHECK(wheel_expiry(1000, 1062) == 1063);
  CHECK(wheel_expiry(1000, 1063) == 1064);
  CHECK(wheel_expiry(1000, 1064) == 1072);
  CHECK(wheel_expiry(1000, 1503) == 1504);
  CHECK(wheel_expiry(1000, 1504) == 1536);
  CHECK(wheel_expiry(1000, 6000) == 6144);
}
