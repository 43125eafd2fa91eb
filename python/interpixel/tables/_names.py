"""The names that people give to columns. A further spelling is one more word in these tables."""

import re
import unicodedata
from typing import NamedTuple


class Column(NamedTuple):
    """What a column holds."""

    name: str
    """A key, a tag or a parton; empty for values whose parton the rows name."""
    form: str = ""
    gpd: str = ""
    times_x: bool = False
    as_gpd: bool = False
    """Named as a GPD, like H_g, and not as a parton density, like g or Δg."""


# All spellings are as `plain` leaves them.
KEYS = {
    Column("x"): "x",
    Column("xi"): "xi ξ skewness skew",
    Column("t"): "t",
    Column("t", "negated"): "-t |t|",
    Column("replica"): "replica replicas rep member",
    Column("q2"): "q2 mu2 μ2 qsq muf2 μf2",
    Column("q2", "root"): "q mu μ qgev mugev μgev q/gev mu/gev μ/gev",
}
# The columns of a long table that say what each row holds.
TAGS = {
    Column("flavor"): "flavor flavour flav parton quark species",
    Column("flavor", "code"): "pid pdg pdgid pdgcode",
    Column("gpd"): "gpd gpdtype gpdname type",
}
_PDG_CODES = {0: "g", 21: "g", 1: "d", 2: "u", 3: "s", 4: "c", 5: "b", 6: "top"}
_QUARKS = {
    "u": "u up",
    "d": "d down",
    "s": "s strange",
    "c": "c charm",
    "b": "b bottom beauty",
    "top": "top",
    "u-d": "u-d uminusd umd up-down isovector isovec nonsinglet non-singlet ns",
    "u+d": "u+d uplusd upd up+down isoscalar",
}
_FORMS = {
    "": "{0} {0}quark",
    "bar": "{0}bar {0}-bar {0}b bar{0} {0}anti anti{0} anti-{0}",
    "plus": "{0}+ {0}plus {0}+{0}bar {0}+{0}b",
    "minus": "{0}- {0}minus {0}-{0}bar {0}-{0}b",
    "valence": "{0}v {0}val {0}valence val{0} valence{0}",
    "sea": "{0}sea sea{0}",
}
_OTHER_VALUES = {
    Column("g"): "g gluon gluons glue",
    Column("u-d", "bar"): "ubar-dbar",
    Column("u-d", "plus"): "u+-d+",
    Column("u-d", "minus"): "u--d-",
    Column("u-d", "valence"): "uv-dv",
    Column("phi"): "phi φ varphi da amplitude distributionamplitude",
    Column(""): "value values val y",
}
_MESONS = "π pi pion k kaon ρ rho m"
# A bar separates the readings of a name that may mean two GPDs.
_GPDS = {
    "": "f gpd pdf",
    "H": "h f1",
    "E": "e",
    "Ht": "htilde htil h~ tildeh ~h g1",
    "Et": "etilde etil e~ tildee ~e",
    "HT": "htrans h1",
    "ET": "etrans",
    "HtT": "htildetrans h~trans htranstilde tildehtrans",
    "EtT": "etildetrans e~trans etranstilde tildeetrans",
    "ETbar": "etransbar ebartrans",
    "Ht|HT": "ht δ delta",
    "Et|ET": "et",
}
_DENSITIES = ("", "f", "pdf", "f1", "g1", "h1", "δ", "delta")
KINDS = {
    **dict.fromkeys(("H", "E"), "vector"),
    **dict.fromkeys(("Ht", "Et"), "axial"),
    **dict.fromkeys(("HT", "ET", "HtT", "EtT", "ETbar"), "transversity"),
}
# Accents and letter case carry meaning, so they become words first: Ht is not HT.
_NO_WORD = "(?!(?i:il|ra|op))"
_REWRITES = {
    r"\\(?:mathrm|mathcal|text|rm|cdot|times|left|right)(?![a-z])|\\[,;!]": "",
    r"\\(?:wide)?tilde\s*\{?(\w)\}?|(\w)\u0303": r"\1\2tilde",
    r"\\(?:bar|overline)\s*\{?(\w)\}?|(\w)[\u0304\u0305]": r"\1\2bar",
    r"Δ|Delta": "g1",
    r"^(.+?)\s*[*·⋅×]\s*x$|^x[\s_]*times(.+)": r"x\1\2",
    r"([HE](?:tilde|bar|t)?)(\W*\^.+?|_?[a-z]+)_\{?T\}?(?=\$?$)": r"\1_T\2",  # H^u_T
    rf"(?<=[HE])t{_NO_WORD}": "tilde",
    rf"([HEhe~]|bar)_\{{?T{_NO_WORD}": r"\1trans",
    rf"([HE]|tilde|~|bar)T{_NO_WORD}(?![^A-Z]*[A-Z])": r"\1trans",
    "[−–]": "-",
}

# A unit of GeV², or arguments as in u(x,xi,t). Any other unit makes the name unknown.
DECORATION = re.compile(
    r" *[\[(/] *GeV *(?:\^|\*\*)?\{?[2²]\}?(?: *[\])])?"
    r"|(?<=[\w+})\u0303\u0304-])[(\[]x(?:[,;] ?[\w\\^{}]+)*[)\]]",
    re.IGNORECASE,
)
# Columns that cannot be a misspelt flavour, and so are safe to leave out unasked.
REMARK = re.compile(
    r"(?<![a-z])(?:[gudscb]?err(?:ors?)?|unc(?:ertainty)?|std|stat|syst?|delta.?(?:f|value|phi)"
    r"|notes?|comments?|remarks?|label|index|id|unnamed)(?![a-z])",
    re.IGNORECASE,
)

_HEADINGS = {word: column for column, words in (KEYS | TAGS).items() for word in words.split()}
_VALUES = {
    pattern.format(word): Column(name, form)
    for name, words in _QUARKS.items()
    for word in words.split()
    for form, patterns in _FORMS.items()
    for pattern in patterns.split()
}
_VALUES |= {word: column for column, words in _OTHER_VALUES.items() for word in words.split()}
_VALUES |= {phi + meson: Column("phi") for phi in ("phi", "φ") for meson in _MESONS.split()}
_VALUES[""] = Column("")
_GPD_WORDS = {word: gpd for gpd, words in _GPDS.items() for word in words.split()}
_PREFIXES = [*sorted(_GPD_WORDS, key=len, reverse=True), ""]


def plain(label: str) -> str:
    label = unicodedata.normalize("NFKD", DECORATION.sub("", label))
    for pattern, replacement in _REWRITES.items():
        label = re.sub(pattern, replacement, label)
    return re.sub(r"""[\s_^${}()\[\]\\"'*·⋅×\u200b\ufeff]""", "", label.casefold())


def parse_label(label: str) -> Column | None:
    """What the column with this label holds, if we know it."""
    if not (text := plain(label)):
        return None
    if text in _HEADINGS:
        return _HEADINGS[text]
    factor = "x" if text.startswith("x") else ""
    for gpd in _PREFIXES:
        if text.startswith(factor + gpd):
            # H_u - H_d repeats the prefix.
            rest = re.sub(f"(^|(?<=[+-])){re.escape(factor + gpd)}", "", text)
            if rest in _VALUES:
                name, form = _VALUES[rest][:2]
                return Column(
                    name, form, _GPD_WORDS.get(gpd, ""), bool(factor), gpd not in _DENSITIES
                )
    return None


def parse_gpd(label: str) -> str | None:
    """Our name for the GPD, such as "Ht"."""
    return label if label in KINDS else _GPD_WORDS.get(plain(label)) or None


def name_of_code(code: str) -> str:
    """The name of the parton with this PDG code. Any other text stays as it is."""
    number = re.fullmatch(r"([+-]?)(\d{1,2})(?:\.0*)?", code)
    if not number or int(number[2]) not in _PDG_CODES:
        return code
    return _PDG_CODES[int(number[2])] + ("bar" if number[1] == "-" else "")
