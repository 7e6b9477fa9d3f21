// The yardstick: a general simulation engine that does nothing but tick 4096 CPUs for a second.
// With --spread each CPU has its own phase, as under jitter or skew. Without, all tick at the same
// instant, and the engine has nothing to sort.
#include <iostream>
#include <memory>
#include <string>
#include <systemc>
#include <vector>

namespace {

class Ticker : public sc_core::sc_module {
 public:
  SC_HAS_PROCESS(Ticker);

  Ticker(const sc_core::sc_module_name& name, const sc_core::sc_time& phase)
      : sc_module(name), phase_(phase) {
    SC_METHOD(tick);
  }

  long ticks() const { return ticks_; }

 private:
  void tick() { next_trigger(ticks_++ == 0 ? period_ + phase_ : period_); }

  sc_core::sc_time period_{1, sc_core::SC_MS};
  sc_core::sc_time phase_;
  long ticks_ = 0;
};

}  // namespace

int sc_main(int argc, char** argv) {
  const bool spread = argc > 1 && std::string(argv[1]) == "--spread";
  double phase = 0;
  std::vector<std::unique_ptr<Ticker>> cpus(4096);
  for (auto& cpu : cpus) {
    cpu = std::make_unique<Ticker>(sc_core::sc_gen_unique_name("cpu"),
                                   sc_core::sc_time(spread ? phase++ : 0, sc_core::SC_NS));
  }
  sc_core::sc_start(1, sc_core::SC_SEC);
  long ticks = 0;
  for (const auto& cpu : cpus) ticks += cpu->ticks();
  std::cout << ticks << " ticks\n";
  return 0;
}
