"""The software and the files that the results came from."""

import coweb
from coweb.exports.tables import Column
from coweb.pages.phrases import listed
from coweb.reports.material import Material
from coweb.reports.part import Part


def part(material: Material) -> Part:
    versions = listed(sorted(each.software_version for each in material.analyses))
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
            "name": file["name"] if material.for_member else "",
            "sha256": file["sha256"],
            "version": sites[0].software_version,
        }
        for recording, sites in material.scope.recordings.items()
        for inputs in (sites[0].inputs, sites[0].inputs.get("aortic_recording", {}))
        for file in inputs.get("files", ())
    ]
    columns = [
        Column("subject", "Subject"),
        Column("title", "Recording"),
        Column("name", "File"),
        Column("sha256", "SHA-256"),
        Column("version", "Analysed by version"),
    ]
    return Part("Software", [sentence], details=[material.table("files", "Input files", columns, rows)])
