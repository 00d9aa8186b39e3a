"""What the Snakefile calls. A study folder keeps its Snakefile, so these names stay."""

from reevrp.study._config import Config, Geography
from reevrp.study._results import gather, gather_best
from reevrp.study.jobs._archive import archive_tables, best_routes
from reevrp.study.jobs._cases import list_cases
from reevrp.study.jobs._checkpoints import reuse_published
from reevrp.study.jobs._provenance import code_digest
from reevrp.study.jobs._regional import network_files, zone_files
from reevrp.study.jobs._schedule import RUNNER, batches, exact_jobs, minutes, read_outputs
from reevrp.study.jobs._testbed import testbed_files

__all__ = [
    "Config",
    "Geography",
    "RUNNER",
    "archive_tables",
    "batches",
    "best_routes",
    "code_digest",
    "exact_jobs",
    "gather",
    "gather_best",
    "list_cases",
    "minutes",
    "network_files",
    "read_outputs",
    "reuse_published",
    "testbed_files",
    "zone_files",
]
