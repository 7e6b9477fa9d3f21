#include "sim/trace/ftrace/dialect.hpp"

#include <algorithm>
#include <array>

#include "core/versions/behaviours.hpp"
#include "sim/trace/ftrace/words.hpp"
#include "sim/trace/header.hpp"
#include "sim/trace/run_kernel.hpp"

namespace rcusim::trace::ftrace {
namespace {

struct NamedFormat {
  std::string_view name;
  bool Dialect::*field;
};

constexpr std::array<NamedFormat, 6> named_formats{{
    {"no_lazy_counts", &Dialect::no_lazy_counts},
    {"signed_seq", &Dialect::signed_seq},
    {"hex_expedited", &Dialect::hex_expedited},
    {"kvfree_names", &Dialect::kvfree_names},
    {"slab_frees", &Dialect::slab_frees},
    {"watching", &Dialect::watching},
}};

constexpr std::string_view bulk_free_prefix = "kfree_bulk(";

/// Whatever is in an imported trace had a tracepoint.
Dialect dialect_of_recording(const Header& header) {
  Dialect dialect{.segcb_stats = true, .stall_warning = true, .normal_waits = true};
  for (const NamedFormat& format : named_formats) {
    dialect.*format.field =
        std::count(header.formats.begin(), header.formats.end(), format.name) > 0;
  }
  return dialect;
}

Dialect dialect_of_run(const Header& header) {
  const KernelConfig config = kernel_of_run(header.scenario);
  const Behaviours behaviour = behaviours_of(config);
  const bool all_normal = config.rcu_normal || config.rcu_normal_after_boot;
  return {.no_lazy_counts = behaviour.trace_no_lazy_count,
          .signed_seq = behaviour.trace_signed_sequence,
          .hex_expedited = behaviour.trace_hex_expedited,
          .kvfree_names = behaviour.trace_kvfree,
          .slab_frees = behaviour.trace_slab_frees,
          .watching = behaviour.trace_watching,
          .segcb_stats = behaviour.trace_segcb_stats,
          .stall_warning = behaviour.trace_stall_warning,
          .normal_waits = behaviour.trace_sr_normal && (all_normal || !config.rcu_expedited),
          .expedited_waits = behaviour.trace_sr_normal && all_normal,
          .bulk_frees = behaviour.trace_kfree_bulk,
          .no_kvfree_callback = behaviour.trace_no_kvfree_callback};
}

}  // namespace

Dialect& Dialect::operator|=(const Dialect& other) {
  for (const NamedFormat& format : named_formats) this->*format.field |= other.*format.field;
  return *this;
}

std::vector<std::string> Dialect::names() const {
  std::vector<std::string> names;
  for (const NamedFormat& format : named_formats) {
    if (this->*format.field) names.emplace_back(format.name);
  }
  return names;
}

Dialect dialect_of(const Header& header) {
  return header.origin == Origin::kernel ? dialect_of_recording(header) : dialect_of_run(header);
}

Tag opposite_dyntick_tag(Tag what) {
  if (what == "Start") return "End";
  if (what == "End") return "Start";
  if (what == "Startirq") return "Endirq";
  return what == "Endirq" ? Tag("Startirq") : what;
}

std::string bulk_free_tag(std::int64_t count) {
  return std::string(bulk_free_prefix) + std::to_string(count) + ')';
}

std::optional<std::int64_t> bulk_free_count(Tag what) {
  std::string_view text = what.text();
  if (!text.starts_with(bulk_free_prefix) || !text.ends_with(')')) return std::nullopt;
  text.remove_prefix(bulk_free_prefix.size());
  return number_in<std::int64_t>(text.substr(0, text.size() - 1));
}

}  // namespace rcusim::trace::ftrace
