#include "weir/mesh/exchange.h"

#include "weir/base/parallel.h"

#include <deal.II/base/mpi_noncontiguous_partitioner.h>

namespace weir {

struct Exchange::Messages
{
  dealii::Utilities::MPI::NoncontiguousPartitioner partitioner;
};

void Exchange::append(std::vector<Copy>& copies, const Index from, const Index to)
{
  if (!copies.empty() && copies.back().from + copies.back().count == from &&
      copies.back().to + copies.back().count == to)
    ++copies.back().count;
  else
    copies.push_back({from, to, 1});
}

Exchange::Exchange(const std::vector<Entry>& owned, const std::vector<Entry>& wanted)
{
  std::vector<Entry> foreign;
  for (const Entry& entry : wanted) {
    const auto here = std::lower_bound(owned.begin(), owned.end(), entry.number,
                                       [](const Entry& a, const Index b) { return a.number < b; });
    if (here != owned.end() && here->number == entry.number)
      append(local_, here->slot, entry.slot);
    else
      foreign.push_back(entry);
  }
  if (parallel::ranks() == 1)
    return;

  using Numbers = std::vector<dealii::types::global_dof_index>;
  Numbers asked(foreign.size());
  std::transform(foreign.begin(), foreign.end(), asked.begin(),
                 [](const Entry& entry) { return entry.number; });
  std::sort(asked.begin(), asked.end());
  asked.erase(std::unique(asked.begin(), asked.end()), asked.end());
  for (const Entry& entry : foreign)
    append(remote_, std::lower_bound(asked.begin(), asked.end(), entry.number) - asked.begin(),
           entry.slot);
  received_.resize(asked.size());

  Numbers by_slot;
  for (const Entry& entry : owned) {
    by_slot.resize(std::max(size_of(by_slot), entry.slot + 1), dealii::numbers::invalid_dof_index);
    by_slot[entry.slot] = entry.number;
  }
  messages_ = std::make_unique<Messages>();
  messages_->partitioner.reinit(by_slot, asked, MPI_COMM_WORLD);
}

Exchange::~Exchange() = default;

void Exchange::operator()(const Vector& source, Vector& target) const
{
  const auto run = [&](const std::vector<Copy>& copies, const Vector& values) {
    for (const Copy& copy : copies)
      if (copy.count == 1)
        target[copy.to] = values[copy.from];
      else
        std::copy_n(&values[copy.from], copy.count, &target[copy.to]);
  };
  run(local_, source);
  ++parallel::traffic().exchanges;
  if (!messages_)
    return;
  messages_->partitioner.export_to_ghosted_array(dealii::ArrayView<const double>(source),
                                                 dealii::ArrayView<double>(received_));
  run(remote_, received_);
  parallel::traffic().messages += messages_->partitioner.n_targets().first;
  parallel::traffic().values_received += size_of(received_);
}

} // namespace weir
