// The two ways in which the world, rather than rcusim, can be at fault.
#pragma once

#include <stdexcept>

namespace rcusim {

/// Bad usage or input: exit status 2. The message names the place, the cause and the fix.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Reading or writing failed: exit status 3.
class IoError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace rcusim
