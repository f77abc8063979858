#include "weir/base/messages.h"

#include "weir/base/parallel.h"

#include <mpi.h>
#include <numeric>

namespace weir {

struct Messages::Requests
{
  std::vector<MPI_Request> all;
};

Messages::Messages() : requests_(std::make_unique<Requests>()) {}

Messages::~Messages() = default;

Messages::Place Messages::ask(const int owner, const std::initializer_list<Index> keys,
                              const Index count)
{
  auto from = std::find_if(incoming_.begin(), incoming_.end(),
                           [&](const Incoming& known) { return known.rank == owner; });
  if (from == incoming_.end())
    from = incoming_.insert(from, {owner, {}, {}});
  from->keys.insert(from->keys.end(), keys);
  from->values.resize(from->values.size() + count);
  return {static_cast<int>(from - incoming_.begin()), size_of(from->values) - count};
}

void Messages::connect(const Locator& locate)
{
  const int ranks = parallel::ranks();
  std::vector<int> asked(ranks);
  std::vector<int> first_asked(ranks);
  std::vector<Index> keys;
  for (Incoming& from : incoming_) {
    first_asked[from.rank] = static_cast<int>(keys.size());
    asked[from.rank] = static_cast<int>(from.keys.size());
    keys.insert(keys.end(), from.keys.begin(), from.keys.end());
    from.keys = {};
  }
  std::vector<int> wanted(ranks);
  MPI_Alltoall(asked.data(), 1, MPI_INT, wanted.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::vector<int> first_wanted(ranks + 1);
  std::partial_sum(wanted.begin(), wanted.end(), first_wanted.begin() + 1);
  std::vector<Index> theirs(first_wanted.back());
  MPI_Alltoallv(keys.data(), asked.data(), first_asked.data(), MPI_AINT, theirs.data(),
                wanted.data(), first_wanted.data(), MPI_AINT, MPI_COMM_WORLD);

  for (int rank = 0; rank < ranks; ++rank) {
    if (wanted[rank] == 0)
      continue;
    Outgoing& to = outgoing_.emplace_back(Outgoing{
        rank,
        locate({theirs.begin() + first_wanted[rank], theirs.begin() + first_wanted[rank + 1]}),
        {}});
    for (const Run& run : to.runs)
      to.values.resize(to.values.size() + run.count);
  }
  requests_->all.resize(incoming_.size() + outgoing_.size());
}

void Messages::fetch(const Vector& source) const
{
  parallel::Traffic& traffic = parallel::traffic();
  ++traffic.exchanges;
  if (requests_->all.empty())
    return;
  MPI_Request* request = requests_->all.data();
  for (const Incoming& from : incoming_) {
    MPI_Irecv(from.values.data(), static_cast<int>(from.values.size()), MPI_DOUBLE, from.rank, 0,
              MPI_COMM_WORLD, request++);
    ++traffic.messages;
    traffic.values_received += size_of(from.values);
  }
  for (const Outgoing& to : outgoing_) {
    double* next = to.values.data();
    for (const Run& run : to.runs)
      for (Index i = run.first; i < run.end(); ++i)
        *next++ = source[i];
    MPI_Isend(to.values.data(), static_cast<int>(to.values.size()), MPI_DOUBLE, to.rank, 0,
              MPI_COMM_WORLD, request++);
  }
  MPI_Waitall(static_cast<int>(requests_->all.size()), requests_->all.data(), MPI_STATUSES_IGNORE);
}

} // namespace weir
