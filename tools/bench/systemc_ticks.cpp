// The yardstick: a general simulation engine that does nothing but tick 4096 CPUs for a second.
#include <iostream>
#include <memory>
#include <systemc>
#include <vector>

namespace {

class Ticker : public sc_core::sc_module {
 public:
  SC_HAS_PROCESS(Ticker);

  explicit Ticker(const sc_core::sc_module_name& name) : sc_module(name) { SC_METHOD(tick); }

  long ticks() const { return ticks_; }

 private:
  void tick() {
    ++ticks_;
    next_trigger(period_);
  }

  sc_core::sc_time period_{1, sc_core::SC_MS};
  long ticks_ = 0;
};

}  // namespace

int sc_main(int /*argc*/, char** /*argv*/) {
  std::vector<std::unique_ptr<Ticker>> cpus(4096);
  for (auto& cpu : cpus) cpu = std::make_unique<Ticker>(sc_core::sc_gen_unique_name("cpu"));
  sc_core::sc_start(1, sc_core::SC_SEC);
  long ticks = 0;
  for (const auto& cpu : cpus) ticks += cpu->ticks();
  std::cout << ticks << " ticks\n";
  return 0;
}
