"""What an LHAPDF6 set holds. The format has no entry for that, so words and sum rules decide."""

import re

import numpy as np

from ._lhapdf_files import Member, Metadata

_FRAGMENTATION = "fragmentation functions"
_TMD = "transverse-momentum distributions"
# What a word in SetType, the name or the description means. Within one text the first counts.
_WORDS = {
    "vector": r"(?:un|non|not)[-_ ]?pol",
    "axial": r"(?<!un)(?<!no[nt].)pol(?:ari[sz]ed|-?pdf|(?![a-z]))|helicit|ppdf|dssv|spin-dep",
    "transversity": r"transversit|transversely[-_ ]pol|(?<![a-z])tpdf",
    _FRAGMENTATION: r"fragment|fragfn|time-?like|(?:nn|map)ff|(?<![a-z\d])ffs?(?![a-z\d])|\dff_",
    _TMD: r"sivers|collins[-_ ]?(?:pi|fun)|boer.?mulders|worm.?gear|pretzel",
}
_KINDS = ("vector", "axial", "transversity")
# Modified leading-order fits exceed 1 by up to 15%.
_MOMENTUM_TOLERANCE = 0.2


def kind_of(info: Metadata, member: Member) -> tuple[str, str]:
    """The kind of evolution, and a doubt about it if there is one."""
    name = info.path.stem
    declared = _meaning(info.word("SetType", ""))
    if info.word("Polarized", info.word("Polarised", "")) == "true":
        declared = declared or "axial"
    said = declared or _meaning(name.lower()) or _meaning(info.word("SetDesc", ""))
    gluon, up, down, total = _momenta(member)
    conserves = abs(total - 1) < _MOMENTUM_TOLERANCE and min(gluon, up, down) >= 0
    has_gluon = any(grid.of(21).any() for grid in member.subgrids)
    ask = "give the kind (--kind)"

    if said and said not in _KINDS:
        if declared or not conserves:
            raise ValueError(f"{name} holds {said}, which do not evolve as parton distributions do")
        return "vector", f"{name} speaks of {said}, but its momentum sum is that of a PDF"
    if said == "axial" and not has_gluon:
        return said, f"{name} is taken as axial, but like transversity it has no gluon; {ask}"
    if said in ("axial", "transversity"):
        doubt = f"{name} is taken as {said}, as it says, but has an unpolarised set's momentum sum"
        return said, doubt if conserves and not declared else ""
    # The helicity and the transversity of d are opposite to those of u.
    opposite = min(up, down) < -0.05 * max(up, down)
    if has_gluon and not opposite and (conserves or said):
        return "vector", ""
    kind = "vector" if not opposite else "axial" if has_gluon else "transversity"
    signs = [f"its momentum sum is {total:.2f}"]
    signs += ["u or d is negative"] * opposite + ["it has no gluon"] * (not has_gluon)
    return (
        kind,
        f"{name} may be no unpolarised set ({', '.join(signs)}); it is taken as {kind}: {ask}",
    )


def _meaning(text: str) -> str:
    starts = {meaning: re.search(words, text) for meaning, words in _WORDS.items()}
    found = sorted((match.start(), meaning) for meaning, match in starts.items() if match)
    meanings = [meaning for _, meaning in found]
    # "Unpolarised" also describes fragmentation, and transversity is a polarised distribution.
    if meanings[:2] in (["vector", _FRAGMENTATION], ["axial", "transversity"]):
        return meanings[1]
    return meanings[0] if meanings else ""


def _momenta(member: Member) -> tuple[float, float, float, float]:
    """The integrals of x f at the lowest scale: of g, u + ubar, d + dbar and all partons."""
    grid = member.subgrids[0]
    shares = {code: float(np.trapezoid(xf[:, 0], grid.x)) for code, xf in grid.xf.items()}
    gluon, up, down = (shares.get(code, 0) + shares.get(-code, 0) for code in (21, 2, 1))
    return gluon, up, down, sum(share for code, share in shares.items() if abs(code) <= 22)
