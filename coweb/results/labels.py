"""What a table or figure must say of its data, since each is saved alone."""

from coweb.records.studies.models import Study


def label_of(study: Study, caveat: str = "") -> str:
    """Such as "in-sample, simulated". Empty where there is nothing to say."""
    return ", ".join(filter(None, (caveat, "simulated" if study.is_simulated else "")))


def labelled(title: str, label: str) -> str:
    return f"{title} ({label})" if label else title
