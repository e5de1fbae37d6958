"""What a language's code changes in prose: the abbreviations whose full stop does not end a sentence.

These lists are part of the text rules that a model stores. To change one is to make a new version of the rules.
"""

# ruff: noqa: RUF001

import re
from typing import NamedTuple

from icu4py.locale import Locale

from gramloom.errors import InputError

_CODE = re.compile(r"([A-Za-z]{2,3})(?:[-_][A-Za-z0-9]{2,8}){0,3}")


class Abbreviations(NamedTuple):
    """Abbreviations are in lower case, and without their last full stop."""

    never_last: frozenset[str]
    before_numbers: frozenset[str]
    """These are abbreviations only if a number follows."""
    sometimes_last: frozenset[str]
    """These and initials end a sentence only if one of the `openers` follows."""
    openers: frozenset[str]
    ordinals: bool
    """Whether a number and a full stop make an ordinal before a capital, as in the German "3. Mai"."""


def _listed(never: str, numbers: str, sometimes: str, openers: str = "", *, ordinals: bool = False) -> Abbreviations:
    never_last, before_numbers, sometimes_last = (frozenset(words.split()) for words in (never, numbers, sometimes))
    return Abbreviations(never_last, before_numbers, sometimes_last, frozenset(openers.split()), ordinals)


_ENGLISH = _listed(
    """mr mrs ms messrs mme mlle dr prof rev hon gen col brig lt lieut maj capt sgt adm cmdr gov sen rep pres supt
    st mt ft vs v cf viz e.g i.e""",
    """no nos vol vols p pp art sec ch chap fig figs eq par para stat res doc approx ca est
    jan feb mar apr jun jul aug sep sept oct nov dec""",
    "etc jr sr esq inc ltd co corp bros dept univ ave blvd rd al ph.d",
    """A An The This That These Those There Here It Its I We You He She They My Our Your His Her Their
    And But Or So Yet If As When While Although Because However In On At For To By With From After Before Since
    What Why How Who Where Now Then Today No Not Let All Some Many Most Each Every""",
)
_ANY_LANGUAGE = _listed("dr prof mr mrs st", "nr no vol art fig tel ca", "etc")
_DANISH_AND_NORWEGIAN = _listed("dr prof hr fr st bl.a f.eks dvs jf pga evt", "nr kl ca kr tlf", "osv m.m mv etc")

_ABBREVIATIONS = {
    "en": _ENGLISH,
    "cs": _listed("dr prof doc ing mgr mudr judr phdr sv např tzv tj resp ul nám", "č str odst tel", "atd apod aj"),
    "da": _DANISH_AND_NORWEGIAN,
    "de": _listed(
        """dr prof hr hrn fr frl dipl ing med st bzw ca vgl ggf evtl inkl exkl zzgl bzgl sog geb gest ehem bspw insb
        z.b d.h u.a z.t v.a i.d.r mio mrd""",
        "nr abs art bd abb tab kap tel str jan feb apr aug sep sept okt nov dez",
        "usw etc jh jhd chr str co ff min std",
        """Der Die Das Den Dem Ein Eine Er Sie Es Ich Wir Ihr Du Man Und Aber Doch Dann Danach Da Dort Hier Dies Diese
        Dieser Im In Am An Auf Mit Nach Bei Als Wenn Was Wer Wie Wo Warum So Nun Heute Auch Sein Seine Ihre""",
        ordinals=True,
    ),
    "es": _listed(
        "sr sra srta sres dr dra prof lic ing dña sto sta gral av avda p.ej ee",
        "núm pág págs art cap vol fig tel aprox",
        "etc ud uds vd vds uu cía",
        "El La Los Las Un Una Él Ella Ellos Yo En Pero Y No Es Se Por Luego Este Esta",
    ),
    "fr": _listed(
        "m mm mme mmes mlle mlles dr pr prof mgr st ste cf av bd p.ex",
        "art chap vol fig p pp env tél janv févr avr juil sept oct nov déc",
        "etc cie",
        "Le La Les Un Une Il Elle Ils Elles Je Nous Vous On Ce Cette Mais Et Puis En Dans",
    ),
    "it": _listed(
        "sig sigg dott dr prof avv ing arch geom rag on sen mons egr gent cfr es",
        "art pag pagg cap vol fig tel n ca",
        "ecc etc",
        "Il Lo La Gli Le Un Una Io Lui Lei Noi Ma Poi In Non Questo Questa",
    ),
    "nb": _DANISH_AND_NORWEGIAN,
    "nl": _listed(
        "dhr mevr mw dr drs prof ir ing mr ds st bijv bv o.a d.w.z m.b.t t.o.v i.p.v",
        "nr blz art ca tel",
        "enz etc",
        "De Het Een Hij Zij Ze Ik Wij We Maar En Dat Dit Er In",
    ),
    "nn": _DANISH_AND_NORWEGIAN,
    "no": _DANISH_AND_NORWEGIAN,
    "pl": _listed("dr prof mgr inż hab św ks gen ul al pl np tzw tj m.in im woj", "nr str art godz ok tel", "itd itp"),
    "pt": _listed(
        "sr sra srta srs dr dra prof profa eng exmo exma sto sta av p.ex",
        "pág art cap vol fig tel núm aprox",
        "etc ltda cia",
        "O Os As Um Uma Ele Ela Eles Eu Nós Mas Em Não Depois Este Esta",
    ),
    "ru": _listed(
        "ул пр пер пл им проф акад доц тов св см напр т.е т.к т.н",
        "стр рис табл гл ст кв тел ок д с",
        "г гг в вв др руб коп тыс млн млрд обл",
        "Он Она Они Оно Я Мы Вы Это Но А И В На Потом Там",
    ),
    "sv": _listed("dr prof hr bl.a t.ex dvs s.k p.g.a jfr", "nr kl ca kr tel", "osv m.m m.fl etc"),
    "tr": _listed(
        "dr prof doç yrd av sn op uzm müh alb gen hz bkz örn",
        "no tel",
        "vb vs vd cad sok mah apt",
        "Bu O Ben Biz Onlar Ama Ancak Sonra Bir",
        ordinals=True,
    ),
    "uk": _listed("вул просп пров ім проф акад доц св див напр м", "стор рис табл тел", "р рр грн тис млн ін"),
}


def language_of(code: object) -> str:
    """The language alone, in lower case, from a code such as "tr", "deu" or "pt-BR"."""
    if not (isinstance(code, str) and (match := _CODE.fullmatch(code))):
        raise InputError(f"the language must be a code such as en, de, tr or pt-BR, not {code!r}", field="language")
    return Locale(match[1].lower()).language or match[1].lower()


def abbreviations(language: str | None) -> Abbreviations:
    """English ones by default. A language that has no list gets a few that many languages share."""
    return _ABBREVIATIONS.get(language or "en", _ANY_LANGUAGE)
