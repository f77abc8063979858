#pragma once

#include <memory>

namespace weir::parallel {

/// A place where ranks meet after a failure that not all of them may have had. It has its own
/// communicator, so that it cannot match a message of the computation.
class Rendezvous
{
public:
  /// Collective.
  Rendezvous();
  ~Rendezvous();
  Rendezvous(const Rendezvous&) = delete;
  Rendezvous& operator=(const Rendezvous&) = delete;

  /// Waits some seconds at most. After `false`, all that is left is to end the job.
  bool all_ranks_arrive();

private:
  struct Channel;
  std::unique_ptr<Channel> channel_;
};

} // namespace weir::parallel
