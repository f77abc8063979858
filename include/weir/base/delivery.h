#pragma once

#include "weir/base/parallel.h"
#include "weir/base/parcel.h"

namespace weir::parallel {

/// Gives all ranks the root's values. Collective.
template <typename... Values>
void share(Values&... values)
{
  if (ranks() == 1)
    return;
  Parcel sent;
  if (is_root())
    sent(values...);
  broadcast(sent.bytes());
  if (!is_root())
    Parcel(std::move(sent.bytes()))(values...);
}

/// Has the root answer each rank's request, one after another and its own last. So it holds no more
/// than one answer at a time. Collective.
Parcel ask_root(Parcel request,
                const std::function<void(int rank, Parcel& request, Parcel& answer)>& serve);

} // namespace weir::parallel
