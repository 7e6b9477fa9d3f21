// How anything watches a run.
#pragma once

#include "core/events/event.hpp"

namespace rcusim {

/// Sees events in the order they happen, and cannot change them. An exception that it throws ends
/// the run and comes out of simulate().
class Observer {
 public:
  virtual ~Observer() = default;

  /// The kinds to deliver. Asked once, before the run.
  virtual KindSet kinds() const { return default_kinds; }
  virtual void on_event(const Record& record) = 0;
  /// Of the `dyntick` events, does it need `++=` and `--=`? Each tick of a busy CPU makes a pair,
  /// so no tick can be skipped while anyone does. Otherwise it gets them only if another wants
  /// them.
  virtual bool wants_nesting() const { return true; }
};

}  // namespace rcusim
