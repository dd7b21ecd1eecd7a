import sys

from threadpoolctl import threadpool_limits

from . import images, loops, models, records, studies, synthesis

GROUPS = {
    "paper": models.against_the_paper,
    "threads": models.default_threads,
    "large": models.large_models,
    "awkward": models.awkward_cases,
    "designed": synthesis.designed_loops,
    "loops": loops.flying_loops,
    "studies": studies.budget_and_design,
    "bounds": studies.confidence_bounds,
    "sweep": studies.parallel_sweep,
    "records": records.long_records,
    "files": records.clean_csv,
    "images": images.transfer_function,
    "import": models.import_time,
}


def main(names):
    missed = 0
    for name in names or GROUPS:
        with threadpool_limits(None if name == "threads" else 1):
            for figure in GROUPS[name]():
                print(figure, flush=True)
                missed += not figure.met
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
