"""The words in which generators name their series, and a name as a list of them."""

from __future__ import annotations

import enum
import functools
import re
import unicodedata

from ...tables.text import heading
from ...tables.words import meanings


class Word(enum.Enum):
    DEFLATOR = "deflator deflators deflateur deflateurs deflatore deflatoren deflactor defl sdf"
    ABBREVIATED_DEFLATOR = "def"
    NUMERAIRE = "numeraire numeraires"
    CASH = "cash bank savings moneymarket mm mma monetaire"
    ACCOUNT = "account acc acct index idx indice accumulation tri"
    DISCOUNT = "discount discounts df dfs disc actualisation diskont abzinsung abzinsungs"
    # Ways to say zero-coupon, to say which of its two forms is meant, and to say neither firmly.
    ZERO = "zero zeros zc zerocoupon nullkupon"
    ZERO_BOND = "zcb zcbs zcbp zcp pzc zb"
    BOND = "bond bonds obligation obligations anleihe"
    PRICE = "price prices prix preis preise prezzo precio"
    SPOT = "spot spots zr zcr tzc kassa"
    RATE = "rate rates yield yields yld taux zins zinsen zinssatz tasso tassi ust r y"
    CURVE = "curve curves courbe courbes yieldcurve yieldcurves kurve z"
    LETTER_P = "p"
    WEIGHT = (
        "weight weights weighting wgt wt probability prob proba likelihood poids ponderation "
        "probabilite gewicht gewichtung wahrscheinlichkeit peso"
    )
    VARIANCE = "variance var v"
    # Rates that are not zero-coupon, unless the name also says that they are.
    OTHER_RATE = "forward forwards fwd par swap swaps cms libor euribor coupon"
    # Something else than a bond, unless the name also says zero-coupon.
    PROBABLY_OTHER = (
        "vol vols volatility volatilities short shortrate court return returns ret assets asset "
        "default portfolio fund"
    )
    OTHER = (
        "equity equities eq stock stocks action actions aktie aktien property immo immobilier "
        "estate realestate inflation infl infln cpi rpi hicp real reel reels ilzcb ilb linked fx "
        "exchange dividend dividends dividende spread spreads survival transition swaption "
        "optionlet commodity indexcurve stoxx eurostoxx cac dax ftse msci sp spx nikkei smi"
    )
    CURRENCY = (
        "eur usd gbp chf jpy cad aud nzd sek nok dkk isk pln czk huf ron bgn hrk rub try cny cnh "
        "hkd sgd twd krw inr idr myr thb php vnd zar brl mxn clp cop pen ars ils sar aed"
    )
    RATING = "aaa aa a bbb bb b ccc cc c baa ba caa corp corporate credit"
    RISK_FREE = "govt gov gvt government sovereign treasury rfr riskfree"
    CONVENTION = (
        "pct percent bp bps continuous continuously cont annual annually semi semiannual "
        "semiannually bey quarterly"
    )
    FILLER = (
        "esg economies economy nominal nominaux factor factors facteur faktor value values val "
        "valeur wert valn valuation total t of at in the de des du d dans stochastic compounded "
        "compounding realworld riskneutral path paths scenario scenarios simulation simulations "
        "interest all global none na maturity maturities maturite mat term tenor laufzeit pillar"
    )


_WORDS = {word: kind for kind in Word for word in kind.value.split()}
# For the series that are no deflators and no nominal bonds.
ASSET_WORDS = meanings(
    {
        "risky": "equity equities eq stock stocks share shares action actions aktie aktien azioni "
        "property properties immo immobilier immobilien realestate reit infrastructure fund funds "
        "portfolio fixedincome commodity stoxx eurostoxx cac dax ftse msci sp spx nikkei smi",
        "index": "index idx indice indices level",
        "total": "total tr tri accumulation reinvested",
        "return": "return returns ret change growth rendement rendements rendite performance perf",
        "log": "log ln",
        "price": "price prices prix capital kurs",
        "income": "income dividend dividends dividende dividendes div rent rental loyer loyers rny",
        "yearly": "yield yields rate rates taux pc",
        "inflation": "inflation infl infln cpi rpi hicp ipc hvpi",
        "real": "real reel reels",
        "short": "short shortrate court instantaneous",
        "exchange rate": "fx exchange",
        "credit": "credit spread spreads survival transition default hazard corp corporate",
        "linked bond": "ilzcb ilb linked",
        "no asset": "vol vols volatility volatilities variance swaption optionlet indexcurve "
        "expected breakeven wage wages regime shock shocks brownian beta premium excess seed",
        "filler": "assets asset projection",
    }
)
# Pairs that mean something else than their two words.
_PHRASES = {
    ("zero", "coupon"): "zerocoupon",
    ("zero", "coupons"): "zerocoupon",
    ("yield", "curve"): "yieldcurve",
    ("yield", "curves"): "yieldcurve",
    ("index", "curve"): "indexcurve",
    ("money", "market"): "moneymarket",
    ("s", "p"): "sp",
    ("real", "estate"): "realestate",
    ("fixed", "income"): "fixedincome",
    ("real", "world"): "realworld",
    ("risk", "neutral"): "riskneutral",
    ("risk", "free"): "riskfree",
    ("state", "price"): "deflator",
    ("pricing", "kernel"): "deflator",
}
_CURRENCIES = {"euro": "eur", "us": "usd", "usa": "usd", "uk": "gbp"}
_GLUED = (
    *("zc", "df", "state", "money", "market", "globales", "autres"),
    *(word for word in _WORDS if len(word) > 2),
    *("income", "capital", "change"),
)
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_DECIMAL_MARK = re.compile(r"(?<=\d)p(?=\d)|(?<=(?<![\d.])0)_(?=\d)")  # 0p5 and 0_5
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+")
_CODE = re.compile(r"(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])")
_LONGEST = 300


def meaning(word: str) -> Word | None:
    return _WORDS.get(word)


@functools.lru_cache(maxsize=8192)
def bare(name: str) -> str:
    """A heading without case, spaces or punctuation."""
    return heading(name).replace("_", "")


def is_number(word: str) -> bool:
    return word[0].isdecimal()


@functools.lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """`EUR.NominalZCBP(Govt, 0.5)` as eur, nominal, zcbp, govt and 0.5."""
    text = unicodedata.normalize("NFKD", name[:_LONGEST].replace("%", " pct "))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    if "(" not in text:  # between brackets a comma parts arguments
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    text = _DECIMAL_MARK.sub(".", _CAPITAL.sub(" ", text).lower())
    found: list[str] = []
    for token in _TOKEN.findall(text):
        for word in _unglued(token) or (token,):
            if found and (found[-1], word) in _PHRASES:
                word = _PHRASES[found.pop(), word]
            found.append(_CURRENCIES.get(word, word))
    return tuple(found)


def currency_in(label: str) -> str | None:
    """The currency that a label such as `EUR_17` names in capitals."""
    return next(
        (code for code in _CODE.findall(label) if meaning(code.lower()) is Word.CURRENCY), None
    )


def holds_words(name: str, text: str) -> bool:
    """Whether the words of `text` stand together in `name`: `HW-1` in `hw_1`, but not `HW-10`."""
    wanted = " ".join(words(text))
    return bool(wanted) and f" {wanted} " in f" {' '.join(words(name))} "


@functools.lru_cache(maxsize=8192)
def _unglued(token: str) -> tuple[str, ...]:
    """`zcbprice` as its two words. It is empty unless known words make up the whole token."""
    if token in _GLUED:
        return (token,)
    for word in _GLUED:
        if token.startswith(word) and (rest := _unglued(token[len(word) :])):
            return (word, *rest)
    return ()
