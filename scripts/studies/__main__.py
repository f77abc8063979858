"""Runs the studies of one group, or those that are named."""

import shutil
import sys
from typing import Callable

from . import (accuracy, cavity, distribution, drawn, gallery, groundwater, jobs, kernels,
               large_steps, levels, meshes, modflow, package, page, paper, peers, scaling, species,
               stiff, water_models)

GROUPS: dict[str, list[Callable[[], None]]] = {
    "verify": [paper.paper_tables, paper.paper_figures, accuracy.orders, accuracy.transport,
               large_steps.limiters, large_steps.any_step, accuracy.entropy, meshes.meshes,
               cavity.cavity, water_models.imported_models, package.synthetic_fits, gallery.gallery],
    "benchmark": [kernels.hardware, peers.rotation, peers.smooth, meshes.triangles,
                  meshes.triangle_growth, distribution.set_up_by_shape,
                  distribution.memory_by_rank, groundwater.narrow_plume, groundwater.aquifer,
                  stiff.steady, stiff.quench, drawn.method_choice_on_draws,
                  stiff.method_choice, stiff.steady_growth, stiff.iterations_on_two_ranks,
                  levels.ring, levels.ball, levels.ring_on_two_ranks,
                  kernels.kernels, scaling.growth, scaling.set_up, scaling.two_ranks,
                  scaling.weak_scaling, species.many_species, package.small_runs,
                  water_models.henry, species.plume_of_a_chain, jobs.site, jobs.site_growth,
                  jobs.features],
}
# The programs that the scripts do not install.
NEEDS = {"cavity": ("OpenFOAM", "simpleFoam"),
         **{name: ("MODFLOW 6", modflow.PROGRAM) for name in (
             "narrow_plume", "aquifer", "imported_models", "henry", "plume_of_a_chain", "site")}}


def main(group: str, names: list[str]) -> int:
    studies = {study.__name__: study for study in GROUPS[group]}
    if not set(names) <= set(studies):
        print(f"Choose from: {' '.join(studies)}", file=sys.stderr)
        return 2
    for name in names or studies:
        if name in NEEDS and shutil.which(NEEDS[name][1]) is None:
            print("\nSkipping {}: {}'s {} is not on the path.".format(name, *NEEDS[name]), flush=True)
        else:
            studies[name]()
    print(f"{len(page.missed)} targets missed", *page.missed, sep="\n")
    return 1 if page.missed else 0


sys.exit(main(sys.argv[1], sys.argv[2:]))
