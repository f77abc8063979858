#include "weir/base/heap.h"

#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

namespace weir {

void release_free_memory()
{
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

} // namespace weir
