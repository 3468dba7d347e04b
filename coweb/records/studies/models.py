from pathlib import Path
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from coweb.records.base import Authored, Editable, positive
from coweb.records.labs.models import Lab, User
from estimation.species import HEAVIEST_KG, HEAVIEST_RODENT_KG, SHORTEST_CM, SPECIES, TALLEST_CM

Row = TypeVar("Row", bound=models.Model)
LONGEST_LEVEL = 60  # of a factor, and its name


class OutOfBin(models.Manager[Row]):
    """Hides what is in the bin, and all that lies inside something that is."""

    def get_queryset(self) -> models.QuerySet[Row]:
        lookups = self.model.BIN_LOOKUPS  # type: ignore[attr-defined]
        return super().get_queryset().filter(**dict.fromkeys(lookups))


def species_choices() -> list[tuple[str, str]]:
    return [(name, species.title) for name, species in SPECIES.items()]


def factor_name(name: str) -> None:
    if not 0 < len(name) <= LONGEST_LEVEL:
        raise ValidationError(f"Give a factor a name of 1 to {LONGEST_LEVEL} characters.")
    if name.casefold() in ("group", "sex", "none"):
        raise ValidationError(f"“{name}” has a meaning already. Give the factor another name.")


class Study(Authored, Editable):
    class Kind(models.TextChoices):
        PATIENT = "patient", "Patients or volunteers"
        ANIMAL = "animal", "Animals"

    lab = models.ForeignKey(Lab, models.PROTECT, related_name="studies")
    title = models.CharField(max_length=200)
    description = models.TextField(blank=True, max_length=2000)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.PATIENT)
    is_simulated = models.BooleanField(default=False, editable=False)
    # A restricted study is open only to `members` and the lab's owners.
    is_restricted = models.BooleanField(default=False)
    members = models.ManyToManyField(User, blank=True, related_name="+")
    # {method: {parameter: value}} for all its recordings; a recording's own values come first.
    parameters = models.JSONField(default=dict, blank=True)
    primary_method = models.CharField(max_length=40, blank=True)  # empty leaves the choice to coweb
    # The design. A condition is a period, an infusion step or a whole recording, and goes by its name.
    condition_order = models.JSONField(default=list, blank=True)  # those not named follow, as they occur
    control_condition = models.CharField(max_length=200, blank=True)  # empty for the baseline
    event_windows = models.JSONField(default=dict, blank=True)  # fields of `Windows`, and threshold_pct
    binned_at = models.DateTimeField(null=True, blank=True, editable=False)

    BIN_LOOKUPS = ("binned_at",)
    objects = OutOfBin()
    with_binned = models.Manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @property
    def study(self) -> "Study":
        """Every record has a `study`, which decides who may reach it."""
        return self

    @property
    def folder(self) -> Path:
        return settings.DATA_FOLDER / "studies" / str(self.pk)

    def lock(self) -> None:
        """Until the transaction ends, no one else changes the study. Take it before any other lock.

        SQLite needs none, since it lets only one transaction write at a time.
        """
        Study.with_binned.select_for_update(no_key=True).filter(pk=self.pk).exists()


class Subject(Authored, Editable):
    class Sex(models.TextChoices):
        MALE = "male"
        FEMALE = "female"

    study = models.ForeignKey(Study, models.CASCADE, related_name="subjects")
    code = models.CharField(max_length=60, help_text="A code, never a name.")
    species = models.CharField(max_length=20, choices=species_choices, default="human")
    sex = models.CharField(max_length=6, choices=Sex, blank=True)
    age_years = models.FloatField(
        "age (years)", null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(120)]
    )
    weight_kg = models.FloatField("weight (kg)", null=True, blank=True, validators=[positive])
    height_cm = models.FloatField("height (cm)", null=True, blank=True, validators=[positive])
    group = models.CharField(max_length=60, blank=True)
    factors = models.JSONField(default=dict, blank=True)  # {name: level}, beside group and sex
    left_out_because = models.CharField(max_length=200, blank=True)  # empty for one that counts in results
    binned_at = models.DateTimeField(null=True, blank=True, editable=False)

    BIN_LOOKUPS = ("binned_at", "study__binned_at")
    objects = OutOfBin()
    with_binned = models.Manager()

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "code"], condition=models.Q(binned_at=None), name="one_subject_for_a_code"
            )
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("subject", args=[self.pk])

    def clean(self) -> None:
        """A size in the wrong unit would put cardiac index far out, with nothing else to show it."""
        if self.weight_kg and self.weight_kg > (HEAVIEST_RODENT_KG if self.is_rodent else HEAVIEST_KG):
            in_kg = f"{self.weight_kg:g} g is {self.weight_kg / 1000:g}"
            raise ValidationError({"weight_kg": f"That is too heavy for this species. Give kg: {in_kg}."})
        if self.height_cm and not SHORTEST_CM <= self.height_cm <= TALLEST_CM:
            raise ValidationError({"height_cm": "Give the height in cm, such as 175."})
        try:
            for name in self.factors:
                factor_name(name)
        except ValidationError as error:
            raise ValidationError({"factors": error}) from error

    @property
    def is_rodent(self) -> bool:
        return self.species in SPECIES and SPECIES[self.species].is_rodent

    def physiology(self) -> dict[str, Any]:
        """What an analysis takes from the subject."""
        return {
            "species": self.species,
            "age_years": self.age_years,
            "sex": self.sex or None,
            "weight_kg": self.weight_kg,
            "height_cm": self.height_cm,
        }
