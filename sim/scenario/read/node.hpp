// A JSON value on its way into a Scenario.
#pragma once

#include <string>

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/scenario.hpp"
#include "sim/scenario/validate.hpp"

namespace rcusim::reading {

using JsonType = json::Value::Type;

/// What reading one value needs to know of the others.
struct Context {
  const Scenario& scenario;  ///< As far as it has been read.
  std::int64_t cpus_named = 0;
  std::vector<std::string> warnings;
};

/// Knows its path, so that every error gives the file, the line and the key.
struct Node {
  const json::Value& value;
  std::string path;

  bool is(JsonType type) const { return value.is(type); }
  Node member(const json::Value& item) const;
  Node element(std::size_t index) const;

  /// `file:line: path`
  std::string origin() const;
  [[noreturn]] void fail(std::string_view cause) const;
  [[noreturn]] void impossible(std::string_view cause) const;
  /// Fails with "expected `what`, not ...".
  [[noreturn]] void expected(std::string_view what) const;

  /// Calls `parse`, and puts the origin before any error of it.
  template <class Parse>
  auto located(Parse parse) const {
    try {
      return parse();
    } catch (const ImpossibleScenario& error) {
      impossible(error.what());
    } catch (const InputError& error) {
      fail(error.what());
    }
  }
};

bool read_boolean(const Node& node);
std::int64_t read_integer(const Node& node);
/// 64 bits, given signed, unsigned or as a hex string.
std::uint64_t read_word(const Node& node);
const std::string& read_string(const Node& node);
/// The index of the name.
std::size_t read_choice(const Node& node, const std::vector<std::string_view>& names);
Nanos read_nanos(const Node& node, const Context& context);
Duration read_duration(const Node& node, const Context& context);
/// A list from a boot line or .config loses the CPUs that are not present, as it would at boot.
CpuList read_cpu_list(const Node& node, Context& context);
std::vector<Step> read_steps(const Node& node, Context& context);
std::vector<Expectation> read_expectations(const Node& node, const Context& context);

}  // namespace rcusim::reading
