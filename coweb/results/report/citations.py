"""The works that a report can cite. It cites by author and year, and lists those that its text names."""

import re

from estimation.experiments.procedures import CITATIONS
from estimation.methods import METHODS, Method

_OTHERS = (
    "Balmer J, Smith R, Pretty CG, Desaive T, Shaw GM, Chase JG. Accurate end systole detection in dicrotic "
    "notch-less arterial pressure waveforms. J Clin Monit Comput 2021;35:79–88",
    "Bland JM, Altman DG. Measuring agreement in method comparison studies. Stat Methods Med Res "
    "1999;8:135–160",
    "Bland JM, Altman DG. Agreement between methods of measurement with multiple observations per "
    "individual. J Biopharm Stat 2007;17:571–582",
    "Critchley LAH, Critchley JAJH. A meta-analysis of studies using bias and precision statistics to "
    "compare cardiac output measurement techniques. J Clin Monit Comput 1999;15:85–91",
    "Critchley LA, Lee A, Ho AM. A critical review of the ability of continuous cardiac output monitors to "
    "measure trends in cardiac output. Anesth Analg 2010;111:1180–1192",
    "Critchley LA, Yang XX, Lee A. Assessment of trending ability of cardiac output monitors by polar plot "
    "methodology. J Cardiothorac Vasc Anesth 2011;25:536–546",
    "Gardner RM. Direct blood pressure measurement: dynamic response requirements. Anesthesiology "
    "1981;54:227–236",
    "Peyton PJ, Chong SW. Minimally invasive measurement of cardiac output during surgery and critical "
    "care. Anesthesiology 2010;113:1220–1235",
    "Zou GY. Confidence interval estimation for the Bland-Altman limits of agreement with multiple "
    "observations per individual. Stat Methods Med Res 2013;22:630–642",
)
_AUTHOR = re.compile(r"(.+) [A-Z]+")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")


def _label(citation: str) -> str:
    """Such as "Bland and Altman 2007". It is empty for what names no authors."""
    authors = [_AUTHOR.fullmatch(each) for each in citation.split(". ")[0].split(", ")]
    names = [author[1] for author in authors if author]
    who = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    return " ".join([who, *_YEAR.findall(citation)[:1]]) if names else ""


def source_of(method: Method) -> str:
    return _label(method.citation) or "this software's own, not published"


def cited_in(text: str) -> list[str]:
    works = dict[str, str]()
    for citation in (*(method.citation for method in METHODS.values()), *_OTHERS, *CITATIONS.values()):
        works.setdefault(_label(citation), citation)
    return [works[label] for label in sorted(works) if label and label in text]
