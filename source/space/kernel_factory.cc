#include "weir/space/kernel_factory.h"

#include "weir/space/box/box_kernels.h"
#include "weir/space/cells/cell_kernels.h"

namespace weir {

std::unique_ptr<KernelFactory> KernelFactory::of(const Mesh& mesh)
{
  if (const auto* box = dynamic_cast<const BoxMesh*>(&mesh))
    return std::make_unique<BoxKernels>(*box);
  return std::make_unique<CellKernels>(dynamic_cast<const CellMesh&>(mesh));
}

} // namespace weir
