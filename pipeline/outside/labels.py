"""What a heading, a row's label or a file's name says."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from pipeline.model.columns import COLUMNS

Facts = dict[str, Any]
STATISTICS = ("mean", "std", "median", "worst", "best")  # Where two are named, the first counts.
SURE = ("mean", "std", "median")  # These mark a summary wherever they stand.
OTHER = "other"  # A statistic that is of no use here.
DECLARABLE = (
    *("algorithm", "function", "suite", "dim", "run", "seed", "best", "error", "value", "status"),
    *("feasible", "violation", "evaluations", "iterations", "seconds", "step", "statistic"),
    *("mean", "std", "median", "worst", "runs"),
)
_ALIASES = {
    "algorithm": "algo alg method optimizer optimiser solver algorithmname 算法",
    "function": "func fun problem fid functionid functionname funcid funcnum objfname 函数",
    "best": "fitness bestfitness bestvalue fbest bestf bestscore bestcost finalfitness",
    "error": "err finalerror besterror errorval errorvalue 误差",
    "dim": "d dimension dimensions dims ndim ndims 维度 维数",
    "run": "trial repetition runid runno executionid 运行次数",
    "evaluations": "evals nfev fes nfe evaluation",
    "seconds": "time runtime executiontime",
    "step": "iteration iter generation gen epoch milestone checkpoint",
}
_ROLES = {name.replace("_", ""): name for name in (*COLUMNS, "target_error", "value", "step")} | {
    alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()
}
_WORDS = {
    ("statistic", "mean"): "mean avg ave aver average means 平均值 均值 平均",
    ("statistic", "std"): "std sd stdev stddev stdv stds 标准差",
    ("statistic", "median"): "median 中位数 中值",
    ("statistic", "worst"): "worst worse max maximum 最差值 最大值",
    ("statistic", "best"): "best min minimum 最优值 最小值 最好值",
    ("statistic", OTHER): "rank ranks ranking variance pvalue iqr sem stderr wins total 排名 方差",
    (
        "aside",
        True,
    ): "time times seconds runtime cputime walltime elapsed duration fes nfe nfes nfev evals "
    "evaluations iterations optimum 时间",
    ("curve", True): "convergence curve curves",
    ("kind", "error"): "error errors err",
    ("kind", "value"): "fitness fit cost objective score value values val",
    ("filler", True): "final of s sec dev cpu execution",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
# Beside a mean these are statistics too, and elsewhere they may be names.
_DOUBTFUL = re.compile(r"(?i)(se|sr|p|h|ci.*|q[1-3]|\d+ ?%|var|med|range|success.*)")
_COUNT = re.compile(r"(?i)n|count|runs|n[ _]?runs|num[ _]?runs")
_TALLY = re.compile(r"(?i)\(?[wtl+=≈~−-] ?[/|] ?[wtl+=≈~−-]( ?[/|] ?[wtl+=≈~−-])?\)?")
_NUMBERED = {
    "suite": r"(cec[ _-]?(?:20)?(?:05|1[3-9]|2\d)(?:_rw|_paper)?|classic23|bbob)",
    "evaluation": r"(?:fes?|nfes?|evals?|evaluations?)[ _=:]*(\d+)",
    "function": r"(?:f|fn|fun|func|function|problem)[ _#]?(\d{1,3})|(rc\d\d)",
    "dim": r"(?:d|dim|dims|dimension)[ _=:#]*(\d{1,6})|d-(\d{1,6})"
    r"|(\d{1,6})(?!-d-\d)[ _-]?(?:d|dims?|维)",
    "run": r"(?:run|trial|rep|repetition|seed|r)[ _#=.-]*(\d{1,9})",
    "step": r"(?:iter|iteration|gen|generation|epoch|step|checkpoint|perc.completion)[ _=.]*(\d+)",
}
_PATTERNS = {
    name: re.compile(rf"(?i)(?<![^\W_])(?:{pattern})(?![^\W_]|\.\d)")
    for name, pattern in _NUMBERED.items()
}
_GENERIC = re.compile(
    r"(?i)((sheet|tabelle|feuil|hoja|工作表|table|book|results?|res|data|raw|runs?|outputs?|all"
    r"|summary|statistics|stats|details|detailed|experiment|entry|logs?|\d)[\W_]*)*"
)


class TitleFacts(NamedTuple):
    facts: Facts
    rest: str  # What is left: a name, or nothing.


def plain(text: Any) -> str:
    return re.sub(r"[\W_]", "", str(text).lower())


def role_of(heading: Any) -> str | None:
    return None if str(heading)[:1].isdigit() else _ROLES.get(plain(heading))


def is_generic(name: str) -> bool:
    """Whether it says nothing of whose results these are."""
    return bool(_GENERIC.fullmatch(name))


def beside_a_mean(text: str) -> str | None:
    """The statistic that a short word stands for among others."""
    return "runs" if _COUNT.fullmatch(text) else OTHER if _DOUBTFUL.fullmatch(text) else None


def _parsed(text: str) -> TitleFacts:
    facts: Facts = {}
    for name, pattern in _PATTERNS.items():
        if found := pattern.search(text):
            value = next(filter(None, found.groups()))
            number = f"F{int(value)}" if name == "function" and value.isdecimal() else value
            facts[name] = number if name in ("suite", "function") else int(value)
            text = f"{text[: found.start()]} {text[found.end() :]}"
    words, known = list(re.finditer(r"[^\W_]+", text)), []
    for end in (-1, 0):  # Words count at either end of a name, and not within it.
        while words and words[end][0].lower() in _MEANINGS:
            word = words.pop(end)
            known.append((_MEANINGS[word[0].lower()], word))
    meanings = [meaning for meaning, _ in known]
    facts |= {key: value for key, value in sorted(meanings, reverse=True) if key != "filler"}
    if named := [name for name in (OTHER, *STATISTICS) if ("statistic", name) in meanings]:
        facts["statistic"] = named[0]
    if not words:
        return TitleFacts(facts, "" if facts else text.strip())
    rest = text[words[0].start() :] if not known else text[words[0].start() : words[-1].end()]
    rest = " ".join(rest.split()).strip(" _-.#:,")
    closing = ")" if rest.count("(") > rest.count(")") else ""
    return TitleFacts(facts, rest.removesuffix("( )").strip() + closing)


@lru_cache(maxsize=10_000)
def label_of(text: str) -> TitleFacts:
    """Of "Heron_mean": the statistic "mean", and the rest "Heron"."""
    if _TALLY.fullmatch(text) or plain(text) in ("sum", "合计", "总计"):
        return TitleFacts({"statistic": OTHER}, "")
    spelled = re.sub(r"(?i)standard[ _]deviation|st\.? dev\b", "std", text)
    spelled = re.sub(r"(?i)standard[ _]error|p[ _-]value|success[ _]rate", "sem", spelled)
    whole, parted = _parsed(spelled), _parsed(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", spelled))
    if len(parted.facts) > len(whole.facts) and (
        not parted.rest or parted.facts.get("statistic") in SURE
    ):
        return parted
    return whole if whole.facts else TitleFacts({}, text)
