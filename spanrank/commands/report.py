"""`spanrank report`: the report, the workbook and the GIS layer again, from a results folder alone."""

from pathlib import Path

from jinja2 import UndefinedError

from spanrank.errors import InputError
from spanrank.reports.exports import write_exports
from spanrank.reports.store.files import REMEDY
from spanrank.reports.store.folder import MANIFEST, ResultsFolder
from spanrank.reports.store.stored import read_results
from spanrank.terminal import say


def report(results: Path) -> None:
    """Write the three exports of the folder `results` anew."""
    # Opening a folder creates it and its lock, so look first. One that a stopped run left half moved in
    # only makes sense once it is opened.
    if not (results / ".ready").is_dir():
        read_results(results)
        if not (results / MANIFEST).is_file():
            raise InputError(
                f"{results} has no {MANIFEST}, which lists the files that spanrank may replace. Copy it from "
                "the original results folder."
            )
    with ResultsFolder(results) as folder, folder.publishing(keep_others=True) as staging:
        try:
            write_exports(results, staging)
        except (KeyError, TypeError, ValueError, AttributeError, UndefinedError) as error:
            raise InputError(f"{results} is damaged: a value is missing or wrong ({error}). {REMEDY}") from None
        written = sorted(path.name for path in staging.iterdir())
    say(f"Wrote {', '.join(written)} in {results.resolve()}. Open report.html first.")
