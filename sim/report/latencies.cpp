#include "sim/report/latencies.hpp"

#include <algorithm>
#include <bit>

namespace rcusim::report {
namespace {

/// Keeps the eight leading bits.
std::int64_t latency_bin(Nanos latency) {
  const int bits = 64 - std::countl_zero(static_cast<std::uint64_t>(latency.count));
  const int dropped = std::max(0, bits - 8);
  return latency.count >> dropped << dropped;
}

}  // namespace

void Latencies::see(const Record& record) {
  if (const auto* queued = std::get_if<event::CallbackQueued>(&record.event)) {
    if (pending_.size() < max_pending) {
      pending_[queued->id] = record.t;
    } else {
      ++untimed_;
    }
  } else if (const auto* invoked = std::get_if<event::InvokeCallback>(&record.event)) {
    const char* name = record.flavor == Flavor::srcu      ? "SRCU callback latency"
                       : invoked->what == "kfree_batched" ? "batched kfree_rcu latency"
                                                          : "callback latency";
    finish(pending_, invoked->id, name, record.t);
  } else if (const auto* wait = std::get_if<event::Wait>(&record.event)) {
    if (wait->begin) {
      waiting_[wait->task.pid] = record.t;
    } else {
      finish(waiting_, wait->task.pid, wait->what.text(), record.t);
    }
  }
}

void Latencies::finish(std::unordered_map<std::int64_t, Nanos>& begun, std::int64_t key,
                       std::string_view name, Nanos t) {
  const auto entry = begun.find(key);
  if (entry == begun.end()) return;
  add(name, t - entry->second);
  begun.erase(entry);
}

void Latencies::add(std::string_view name, Nanos latency) {
  latency = std::max(latency, Nanos{});
  auto histogram = std::find_if(histograms_.begin(), histograms_.end(),
                                [&](const Histogram& each) { return each.name == name; });
  if (histogram == histograms_.end()) {
    if (histograms_.size() == max_histograms) return;
    histogram = histograms_.insert(histogram, {.name = std::string(name), .min = latency});
  }
  ++histogram->count;
  histogram->sum += static_cast<double>(latency.count);
  histogram->min = std::min(histogram->min, latency);
  histogram->max = std::max(histogram->max, latency);
  ++histogram->bins[latency_bin(latency)];
}

trace::Json Latencies::json() const {
  const auto bin_json = [](const auto& bin) {
    return trace::json_array(std::array{bin.first, bin.second});
  };
  return trace::json_array(histograms_, [&](const Histogram& each) {
    return trace::json_object({{"name", each.name},
                               {"count", each.count},
                               {"min", each.min},
                               {"max", each.max},
                               {"mean", each.sum / static_cast<double>(each.count)},
                               {"bins", trace::json_array(each.bins, bin_json)}});
  });
}

}  // namespace rcusim::report
