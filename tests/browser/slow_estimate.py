"""The app, with an all-data estimate that does not end until it has been cancelled once."""

import sys

from repmatch.cli import main
from repmatch.errors import CancelledError
from repmatch.pipeline.stages.all_data import AllDataStage

if __name__ == "__main__":
    run = AllDataStage.run

    def wait_for_cancel(stage, position, cancel=None):
        cancel.wait()
        AllDataStage.run = run
        raise CancelledError("Cancelled.")

    AllDataStage.run = wait_for_cancel
    sys.exit(main())
