"""Small simulated exports, laid out as each instrument's documentation describes."""

import io

import numpy as np
import pandas as pd

RATE_HZ = 125
NAME = "Zelda Quimby"


def pressure(count=1000, rate_hz=RATE_HZ):
    phase = np.arange(count) / rate_hz * 1.25 % 1
    return np.round(75 + 45 * np.sin(np.pi * np.minimum(phase / 0.7, 1) ** 0.6) ** 2, 2)


ABP = pressure()
TIMES_S = np.arange(len(ABP)) / RATE_HZ


def lines(header, row, ending="\n"):
    """`row` is a format string over t (seconds), p (mmHg) and n (the row's number), or a function of them."""
    write = row.format if isinstance(row, str) else row
    rows = [write(t=t, p=p, n=n) for n, (t, p) in enumerate(zip(TIMES_S, ABP, strict=True))]
    return ending.join([*header, *rows, ""])


def labchart(row="{t:.3f}\t{p}\t1.5", interval="0.008 s", day="4.5e+004"):
    header = [
        f"Interval=\t{interval}",
        f"ExcelDateTime=\t{day}\t3/15/2023 0:00:00",
        "TimeFormat=\tStartOfBlock",
    ]
    return lines([*header, "DateFormat=\t", "ChannelTitle=\tABP\tECG", "Range=\t200 mmHg\t2 mV"], row, "\r\n")


def acqknowledge(separator="\t"):
    header = [f"C:\\{NAME}.acq", "8 msec/sample", "2 channels", "ABP", "mmHg", "ECG", "mV", "min\tCH1\tCH9\t"]
    text = lines([*header, "\t1000\t1000\t"], lambda t, p, n: f"{t / 60:.6g}\t{p}\t0.5\t")
    return text.replace("\t", separator)


def nova(titles="Time(sec);reBAP(mmHg);Marker;Region;", row="{t:.4f};{p};;;"):
    header = ["NOVAScope : 1.11", "Serial number : 1", "Hardware config : Basic", ""]
    fields = [
        "Measurement;Age(yrs);Height(cm);MeasurementStart;Patient",
        f'"m";40;170;2024-03-05_10.15.00;"{NAME}"',
    ]
    return lines([*header, *fields, "", titles], row, "\r\n")


def beatscope():
    header = ["BeatScope Easy - v02.10", "", "Identification;Age (yrs)", f"{NAME};24", ""]
    header += ["Reconstructed pressure level: ", "brachial", "", "Time (s);Pressure (mmHg);Markers;"]
    return lines(header, "10:00:{t:06.3f};{p};;", "\r\n").replace(".", ",")


def spike2():
    header = [
        '"INFORMATION"',
        f'"{NAME}.smr"',
        "",
        '"SUMMARY"',
        '1\t"Waveform"\t"ABP"\t"mmHg"\t128\t125\t1\t0',
        "",
    ]
    return lines(
        [*header, '"CHANNEL"\t"1"', '"Waveform"', '""', '"ABP"', '"mmHg"\t128', '"START"\t0\t0.008'], "{p}"
    )


def spacelabs():
    header = ["", NAME, *[""] * 15, "01.03.2019", *[""] * 32, "3"]
    rows = ['23,10,120,80,93,60,"",""', '23,40,11,0,0,0,"EB",""', '00,10,110,70,83,56,"",""']
    return "\r\n".join([*header, *rows, "<XML><DOB>1960-01-02</DOB></XML>", ""])


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return content.getvalue()


def _vitaldb_row(t, p, n):
    return f"{t:g},{p}" if n in (0, 1, len(ABP) - 1) else f",{p}"


# Each holds ABP at RATE_HZ, by the name of its format.
WAVEFORMS = {
    "delimited": lines(["time_s,abp_mmHg"], "{t:.3f},{p}").encode(),
    "labchart-text": labchart().encode(),
    "acqknowledge-text": acqknowledge().encode(),
    "nova-csv": nova().encode(),
    "beatscope": beatscope().encode(),
    "spike2-text": spike2().encode(),
    "vitaldb-csv": lines(["Time,SNUADC/ART"], _vitaldb_row).encode(),
    "physionet-csv": lines(["'Elapsed time','ABP'", "'hh:mm:ss.mmm','mmHg'"], "'0:{t:06.3f}',{p}").encode(),
    "icmplus-csv": lines(["DateTime;abp[mmHg]"], lambda t, p, n: f"{45000.5 + t / 86400:.10f};{p}")
    .replace(".", ",")
    .encode(),
    "tcd-text": lines(
        [f"Patient Name: {NAME}", "birthday:2:1:1960", "Sampling Rate;125.00;", "MCA L;ABP", "cm/s;mmHg"],
        "50;{p}",
    ).encode(),
    "excel": workbook(Sheet1={"Time (s)": TIMES_S, "ABP (mmHg)": ABP}),
    "parquet": pd.DataFrame({"time_s": TIMES_S, "abp_mmHg": ABP}).to_parquet(),
}
