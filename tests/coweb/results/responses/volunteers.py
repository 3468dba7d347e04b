"""Volunteers whose readings hold still within each minute, so that every mean is known exactly."""

from coweb.records.annotations.models import Period
from coweb.records.studies.models import Subject
from tests.coweb.builders import analysed

PROTOCOL = (("Rest", "baseline"), ("Standing", "task"), ("Recovery", "task"))


def readings_csv(minutes, every_s=5):
    """From a pulse pressure and a heart rate for each minute. The device reads 75 mL a beat."""
    lines = ["Time (s),Systolic (mmHg),Diastolic (mmHg),Mean (mmHg),Heart rate (bpm),Device CO (L/min)"]
    for time_s in range(0, 60 * len(minutes), every_s):
        pulse_mmhg, hr_bpm = minutes[time_s // 60]
        lines.append(f"{time_s},{70 + pulse_mmhg},70,90,{hr_bpm},{0.075 * hr_bpm}")
    return "\n".join(lines).encode()


def volunteer(study, by, code, minutes, protocol=PROTOCOL, **traits):
    subject = Subject.objects.get_or_create(study=study, code=code, defaults=traits)[0]
    recording = analysed(subject, readings_csv(minutes), by, f"{code}-{subject.recordings.count()}.csv")
    for minute, (name, kind) in enumerate(protocol):
        Period.objects.create(
            recording=recording, name=name, kind=kind, start_s=60 * minute, end_s=60 * minute + 60
        )
    return recording


def under(condition, study, by, code, minutes, protocol=(), **traits):
    """A recording that was made under one condition."""
    recording = volunteer(study, by, code, minutes, protocol, **traits)
    recording.condition = condition
    recording.save(update_fields=["condition"])
    return recording
