#include "weir/base/messages.h"

#include "weir/base/parallel.h"

#include <deal.II/base/partitioner.h>

#include <numeric>

namespace weir {

namespace mpi = dealii::Utilities::MPI;

struct Messages::Channel
{
  Channel(const dealii::IndexSet& owned, const dealii::IndexSet& wanted)
      : partitioner(owned, wanted, MPI_COMM_WORLD)
  {
  }

  mpi::Partitioner partitioner;
  Vector outgoing = Vector(partitioner.n_import_indices());
  Vector ghosts = Vector(partitioner.n_ghost_indices());
  std::vector<MPI_Request> requests;
};

Messages::Messages() = default;
Messages::~Messages() = default;

Messages::Place Messages::ask(const int owner, const std::initializer_list<Index> keys,
                              const Index count)
{
  auto from = std::find_if(incoming_.begin(), incoming_.end(), [&](const Incoming& known) {
    return static_cast<int>(known.rank) == owner;
  });
  if (from == incoming_.end())
    from = incoming_.insert(from, {static_cast<unsigned>(owner), {}, {}, {}});
  from->keys.insert(from->keys.end(), keys);
  from->values.resize(from->values.size() + count);
  return {static_cast<int>(from - incoming_.begin()), size_of(from->values) - count};
}

/// The partitioner's indices are the places in all ranks' arrays, laid end to end.
void Messages::connect(const Locator& locate)
{
  if (!parallel::any(!incoming_.empty()))
    return;
  std::map<unsigned, std::vector<Index>> places;
  for (Incoming& from : incoming_)
    places[from.rank] = std::exchange(from.keys, {});
  places = mpi::some_to_some(MPI_COMM_WORLD, places);
  Index length = 1;
  for (auto& [rank, keys] : places)
    for (const Run& run : locate(std::exchange(keys, {}))) {
      length = std::max(length, run.end());
      for (Index i = run.first; i < run.end(); ++i)
        keys.push_back(i);
    }
  places = mpi::some_to_some(MPI_COMM_WORLD, places);

  std::vector<Index> starts = parallel::gather_to_all({length});
  starts.insert(starts.begin(), 0);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  dealii::IndexSet owned(starts.back());
  owned.add_range(starts[parallel::rank()], starts[parallel::rank() + 1]);
  std::set<dealii::types::global_dof_index> wanted;
  for (const auto& [rank, theirs] : places)
    for (const Index place : theirs)
      wanted.insert(starts[rank] + place);
  dealii::IndexSet ghosts(owned.size());
  ghosts.add_indices(wanted.begin(), wanted.end());
  ghosts.compress();
  for (Incoming& from : incoming_)
    for (const Index place : places[from.rank])
      from.ghosts.push_back(ghosts.index_within_set(starts[from.rank] + place));
  channel_ = std::make_unique<Channel>(owned, ghosts);
}

void Messages::fetch(const Vector& source) const
{
  parallel::Traffic& traffic = parallel::traffic();
  ++traffic.exchanges;
  if (!channel_)
    return;
  auto& [partitioner, outgoing, ghosts, requests] = *channel_;
  const dealii::ArrayView arriving(ghosts.data(), ghosts.size());
  partitioner.export_to_ghosted_array_start(
      0, dealii::ArrayView(source.data(), partitioner.locally_owned_size()),
      dealii::ArrayView(outgoing.data(), outgoing.size()), arriving, requests);
  partitioner.export_to_ghosted_array_finish(arriving, requests);
  for (const Incoming& from : incoming_) {
    for (Index k = 0; k < size_of(from.ghosts); ++k)
      from.values[k] = ghosts[from.ghosts[k]];
    ++traffic.messages;
  }
  traffic.values_received += size_of(ghosts);
}

} // namespace weir
