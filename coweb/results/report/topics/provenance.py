"""The software and the files that the results came from."""

import coweb
from coweb.display.phrases import listed
from coweb.display.tables import Column
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.part import Part


def part(inputs: ReportInputs) -> Part:
    versions = listed(sorted(each.software_version for each in inputs.analyses))
    if versions == coweb.__version__:
        sentence = f"All analyses were made with coweb {versions}."
    else:
        sentence = (
            f"Beats were analysed with coweb {versions}, and statistics with coweb {coweb.__version__}."
        )
    rows = [
        {
            "subject": recording.subject.code,
            "title": recording.title,
            "name": file["name"] if inputs.for_member else "",
            "sha256": file["sha256"],
            "version": sites[0].software_version,
        }
        for recording, sites in inputs.scope.recordings.items()
        for sources in (sites[0].inputs, sites[0].inputs.get("aortic_recording", {}))
        for file in sources.get("files", ())
    ]
    columns = [
        Column("subject", "Subject"),
        Column("title", "Recording"),
        Column("name", "File"),
        Column("sha256", "SHA-256"),
        Column("version", "Analysed by version"),
    ]
    return Part("Software", [sentence], details=[inputs.table("files", "Input files", columns, rows)])
