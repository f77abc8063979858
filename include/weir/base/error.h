#pragma once

#include "weir/base/types.h"

#include <stdexcept>
#include <string>

namespace weir {

enum class ExitStatus { done = 0, run_failed = 1, bad_input = 2, interrupted = 3 };

/// Where a piece of input came from. Any part may be missing.
struct Origin
{
  std::string file;
  int line = 0;
  std::string entry;

  template <typename Parcel>
  void pass(Parcel& parcel)
  {
    parcel(file, line, entry);
  }

  /// "stirred.prm:12: Equation/Velocity: "
  std::string prefix() const;
};

/// An error with a complete message for the user.
class Failure : public std::runtime_error
{
public:
  Failure(const ExitStatus status, const std::string& message)
      : std::runtime_error(message), status_(status)
  {
  }

  ExitStatus status() const { return status_; }

private:
  ExitStatus status_;
};

Failure input_error(const Origin& origin, const std::string& cause);

/// An input error that also shows `text`, with a caret under `position`.
Failure input_error(const Origin& origin, const std::string& cause, const std::string& text,
                    Index position);

Failure run_error(const std::string& cause);

/// "x = 0.5, y = 1"
std::string describe(const Point& point, int dimension);
/// "x = 0.5, y = 1, t = 2"
std::string describe(const Point& point, int dimension, double t);

} // namespace weir
