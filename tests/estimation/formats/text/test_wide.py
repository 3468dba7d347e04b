import pytest

from estimation.channel import Role


@pytest.mark.parametrize(
    ("titles", "conditions"),
    [
        ("SBP_rest,DBP_rest,HR_rest,SBP_task,DBP_task,HR_task", ["rest", "task"]),
        ("SBP1,DBP1,HR1,SBP2,DBP2,HR2", ["1", "2"]),
        ("restSBP,restDBP,restHR,taskSBP,taskDBP,taskHR", ["rest", "task"]),
        (
            "Rest systolic BP (mmHg),Rest diastolic BP (mmHg),Rest heart rate,"
            "Cold pressor systolic BP (mmHg),Cold pressor diastolic BP (mmHg),Cold pressor heart rate",
            ["Rest", "Cold pressor"],
        ),
    ],
)
def test_each_condition_of_a_row_is_a_reading(opened, titles, conditions):
    recording = opened(f"Subject,{titles}\nA,110,70,60,130,80,90\nB,120,75,50,140,85,70\n", part="B")
    assert {channel.role: channel.samples.tolist() for channel in recording.channels} == {
        Role.SYSTOLIC: [120, 140],
        Role.DIASTOLIC: [75, 85],
        Role.HEART_RATE: [50, 70],
    }
    assert [(note.time_s, note.text) for note in recording.notes] == list(
        zip((0, 60), conditions, strict=True)
    )


def test_with_several_rows_the_columns_left_aside_are_warned_of(opened):
    recording = opened("SBP left,DBP left,SBP right,DBP right,HR\n110,70,112,71,60\n120,75,121,77,50\n")
    assert recording.with_role(Role.SYSTOLIC)[0].samples.tolist() == [110, 120]
    assert "only “SBP left” is analysed" in recording.warnings[-1]
