#include "weir/base/rendezvous.h"

#include <mpi.h>

#include <chrono>
#include <thread>

namespace weir::parallel {

struct Rendezvous::Channel
{
  MPI_Comm communicator = MPI_COMM_NULL;
  bool is_waiting = false;
};

Rendezvous::Rendezvous() : channel_(std::make_unique<Channel>())
{
  MPI_Comm_dup(MPI_COMM_WORLD, &channel_->communicator);
}

Rendezvous::~Rendezvous()
{
  if (!channel_->is_waiting)
    MPI_Comm_free(&channel_->communicator);
}

bool Rendezvous::all_ranks_arrive()
{
  using Clock = std::chrono::steady_clock;
  const Clock::time_point deadline = Clock::now() + std::chrono::seconds(10);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(channel_->communicator, &request);
  int arrived = 0;
  while (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && arrived == 0 &&
         Clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  channel_->is_waiting = arrived == 0;
  return arrived != 0;
}

} // namespace weir::parallel
