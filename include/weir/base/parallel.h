#pragma once

#include "weir/base/error.h"

#include <functional>
#include <memory>
#include <string>

/// Collective operations on all ranks.
namespace weir::parallel {

int rank();
int ranks();

inline bool is_root()
{
  return rank() == 0;
}

/// How many ranks share this rank's memory.
int ranks_on_node();

void sum(double* values, Index count);
void max(double* values, Index count);
double sum(double value);
double max(double value);
inline double min(const double value)
{
  return -max(-value);
}
bool any(bool value);
Range hull(Range range);

/// The lowest rank for which this holds; the last if there is none.
inline int first_rank(const bool holds)
{
  return static_cast<int>(min(holds ? rank() : ranks() - 1));
}

void broadcast(void* data, Index bytes, int from = 0);
void broadcast(std::string& text, int from = 0);

/// Every rank's values, in order of rank, on the root.
Vector gather(const Vector& values);

/// The same on all ranks.
std::vector<Index> gather_to_all(const std::vector<Index>& values);

/// Runs `task`, which must not communicate. If it throws on any rank, every rank throws the
/// `Failure` of the first that did.
void run_together(const std::function<void()>& task);

/// The same, without allocating a copy of `task`.
template <typename Task>
void together(const Task& task)
{
  run_together(std::cref(task));
}

/// The same, with only the root running `task`.
template <typename Task>
void on_root(const Task& task)
{
  together([&] {
    if (is_root())
      task();
  });
}

/// The exception being handled, as a `Failure`.
Failure current_failure();

/// Prints a failure that reached the top of the program, once. If the other ranks do not get there
/// too, they are waiting for this one, and the whole job is ended.
void report(const Failure& failure);

/// What this rank has communicated so far.
struct Traffic
{
  Index reductions = 0;
  Index exchanges = 0;
  Index messages = 0;
  Index values_received = 0;
};

Traffic& traffic();

/// Keeps MPI alive for its lifetime.
class Environment
{
public:
  Environment();
  ~Environment();
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;

private:
  struct Libraries;
  std::unique_ptr<Libraries> libraries_;
};

} // namespace weir::parallel
