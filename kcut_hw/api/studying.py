"""`run_study`."""

from typing import Unpack

from kcut_hw.api.files import read_path
from kcut_hw.api.keywords import takes_options
from kcut_hw.options.table import PathSource, StudyOptions
from kcut_hw.workflow.study.cluster.pool import check_cluster_options
from kcut_hw.workflow.study.file import read_study_file
from kcut_hw.workflow.study.running import conduct_study
from kcut_hw.workflow.study.table import Study


@takes_options
def run_study(file: PathSource, out: PathSource, **options: Unpack[StudyOptions]) -> Study:
    """Run the cells of a study file that the folder `out` lacks, and give the whole table.

    A cell that fails or is skipped says so in its row. The work is done on the Dask cluster at `scheduler`, or
    by `workers` local processes. Jobs on real devices take `yes`, `confirm` and `resend` as in `run`, and are waited
    for unless `wait` is off.

    Raises:
        InputError: if the file is wrong, or consent is missing.
    """
    check_cluster_options(options["workers"], options["scheduler"])
    study_file = read_study_file(read_path(file, "The study file"))
    return conduct_study(study_file, read_path(out, "The study's folder"), options)
