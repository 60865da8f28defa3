"""Units of length, bit rate and money, in the spellings that headers and cells have them."""

import functools
import re
from decimal import Decimal
from typing import NamedTuple

from spanrank.readers.spelling import folded, vocabulary, words


def _each(spellings: str, value: str) -> dict[str, Decimal]:
    return dict.fromkeys(sorted(vocabulary(spellings)), Decimal(value))


KM_PER_UNIT = {
    **_each("km kms kilometres kilometers kilometre kilometer kilómetros quilómetros chilometri км 公里 千米", "1"),
    **_each("m metres meters metre meter mtr mtrs metros metri metry м 米", "0.001"),
    **_each("mi mile miles mileage meilen millas milhas", "1.609344"),
    **_each("ft feet foot footage", "0.0003048"),
    **_each("kft kilofeet", "0.3048"),
    **_each("yd yds yard yards", "0.0009144"),
    **_each("nmi nauticalmile nauticalmiles", "1.852"),
}
# In a header, these would be taken for a metro network or a wavelength.
_KM_PER_LONE_WORD = KM_PER_UNIT | _each("metro", "0.001") | _each("kilómetro", "1") | _each("nm", "1.852")

_MS_PER_UNIT = {
    **_each("ms msec msecs millisecond milliseconds millis мс", "1"),
    **_each("µs us usec µsec microsecond microseconds мкс", "0.001"),
    **_each("s sec secs second seconds", "1000"),
}
TIMES_A_YEAR = {
    **_each(
        "year yr y a yearly annual annually annum pa arc jahr jährlich jährliche an annuel año anual anno annuo jaar",
        "1",
    ),
    **_each("quarter qtr quarterly quartal trimestre trimestriel trimestral", "4"),
    **_each(
        "month mo mth pcm monthly mrc monatlich monatliche monat mois mensuel mes mensual mensal mese mensile maand",
        "12",
    ),
}

_LINE_GBPS = (0.1, 1, 1.25, 2.5, 10, 25, 40, 50, 100, 200, 300, 400, 600, 800, 1200, 1600)
LINE_RATES = frozenset(Decimal(str(gbps)) for gbps in _LINE_GBPS)
_GBPS_PER_PREFIX = {"": "1e-9", "k": "1e-6", "m": "0.001", "g": "1", "t": "1000"}
_CYRILLIC = str.maketrans({"к": "k", "м": "m", "г": "g", "т": "t"})
# GB/s and GBps are bytes, but GBPS is only shouted.
_RATE = (
    r"(?P<prefix>kilo|mega|giga|tera|[kmgtкмгт]|) ?"
    r"(?!(?-i:B/s|Bps))(?:bps|(?:bits?|b|бит) ?(?:/|_|per) ?(?:second|sec|s|с)|(?<=[a-z])(?:bits?|bs|(?-i:b)))"
)
_RATE_IN_CELL = re.compile(rf"{_RATE}|(?P<short>[mgt])(?:ig)?(?:b?e)?", re.IGNORECASE)
_RATE_IN_HEADER = re.compile(rf"(?:(?<![^\W\d_])|(?-i:(?<=[a-z])(?=[KMGT]))){_RATE}(?![^\W\d_])", re.IGNORECASE)
_RATE_IN_ONE_WORD = re.compile(r"([kmgt])(?:bps|bits?)$")
_PORT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?G(?:b?E|bps|b/s|bit/s|b)?(?![^\W\d_])", re.IGNORECASE)

_SYMBOLS = {"€": "eur", "$": "$", "£": "gbp", "¥": "¥", "₹": "inr"}
_CODES = (
    "eur usd gbp chf jpy cny inr aud cad nzd brl mxn zar sek nok dkk pln czk rub kr "
    "kes ngn sgd hkd krw aed sar huf ron idr rmb"
)
_CURRENCIES = {
    **{code: code for code in _CODES.split()},
    **{"euro": "eur", "euros": "eur", "dollars": "$", "us": "usd", "pounds": "gbp", "rs": "inr"},
    **{"元": "cny", "円": "jpy", "руб": "rub", "zł": "pln"},
}
_SCALES = {
    **_each("k 000 1000 thousand thousands ths tsd tausend milliers miles migliaia milhares тыс tys tusen 千", "1e3"),
    **_each("m mm mn mio mln mill million millions millionen millones milioni milhões млн 百万", "1e6"),
    **_each("bn billion billions mrd mld", "1e9"),
    **_each("万", "1e4"),
    **_each("lakh lakhs", "1e5"),
    **_each("cr crore crores", "1e7"),
    **_each("億 亿", "1e8"),
}
_PER = re.compile(r"(?:/|(?<![^\W_])(?:per|pro|par|por|je)(?![^\W_])|(?<=[a-z])(?-i:Per))[ _]*([^\W\d_]+)", re.I)


class Money(NamedTuple):
    """What a 1 stands for in a column or a cell of prices."""

    scale: Decimal | None = None
    currency: str | None = None
    per: str | None = None  # as "km" in a cost per km
    others: tuple[str, ...] = ()  # the words that are none of these


@functools.lru_cache(maxsize=1024)
def km_per(unit: str) -> Decimal | None:
    """The km in a unit of length, or None if the text is not one."""
    return _KM_PER_LONE_WORD.get(folded(unit))


def ms_per(unit: str) -> Decimal | None:
    """The milliseconds in a unit of time, or None if the text is not one."""
    return _MS_PER_UNIT.get(folded(unit))


@functools.lru_cache(maxsize=1024)
def gbps_per(unit: str) -> Decimal | None:
    """The Gbps in a unit such as G, Mbit/s or GbE, or None if the text is not one."""
    match = _RATE_IN_CELL.fullmatch(unit.strip(" ()[]."))
    return _gbps(match["short"] or match["prefix"]) if match else None


def stated_rate(header: str) -> Decimal | None:
    """The Gbps in a 1 under this header: 0.001 for Traffic (Mbps), and 100 for 100G circuits."""
    if port := port_rate(header):
        return port
    if match := _RATE_IN_HEADER.search(header):
        return _gbps(match["prefix"])
    if not re.search("B/s|Bps", header) and (match := _RATE_IN_ONE_WORD.search(folded(header))):
        return _gbps(match[1])
    match = re.search(r"[(\[]([MGT])[)\]]", header)
    return _gbps(match[1]) if match and match[1] != "M" else None  # (M) may be millions


def port_rate(header: str) -> Decimal | None:
    """The line rate in Gbps that a header counts in, as in Wavelengths (100G)."""
    match = _PORT.search(header)
    return Decimal(match[1]) if match and Decimal(match[1]) in LINE_RATES else None


def rate_name(gbps: Decimal) -> str:
    """A unit of bit rate, as messages name it."""
    prefix = next((key for key, value in _GBPS_PER_PREFIX.items() if Decimal(value) == gbps), None)
    return f"units of {gbps:g} Gbps" if prefix is None else f"{prefix.upper().replace('K', 'k')}bps"


def _gbps(prefix: str) -> Decimal:
    return Decimal(_GBPS_PER_PREFIX[prefix[:1].lower().translate(_CYRILLIC)])


@functools.lru_cache(maxsize=1024)
def money_in(text: str) -> Money:
    """The scale and currency in a text such as Capex (kEUR), $m or Cost in thousands."""
    per = next((match for match in _PER.finditer(text) if folded(match[1]) not in _CURRENCIES.keys() | {"k"}), None)
    text = text.replace(per[0], " ") if per else text
    text = re.sub(r"1[,.' ]000[,.' ]000|1000000|(?<!\d)000[,.' ]000s?", " million ", text)
    text = re.sub(r"1[,.' ]000|(?<!\d)000s", " 000 ", text)
    scale = None
    currency = next((code for sign, code in _SYMBOLS.items() if sign in text), None)
    others = []
    for word in words(text):
        code = next((c for c in _CURRENCIES if word == c or _affix(word, c) in _SCALES.keys() | {"t"}), None)
        rest = _affix(word, code) if code else word
        if code or rest in _SCALES or (rest == "t" and currency):  # TEUR and T€ are German thousands
            scale = _SCALES.get("k" if rest == "t" else rest, scale)
            currency = _CURRENCIES[code] if code else currency
        else:
            others.append(word)
    return Money(scale, currency, per and per[1], tuple(others))


def pers_in(text: str) -> list[str]:
    """All that a price is said to be for: km and year in EUR/km/year."""
    return _PER.findall(text)


def _affix(word: str, code: str) -> str:
    """What stands before or after a currency's code in a word: all of a word without it gives "?"."""
    if word.startswith(code):
        return word.removeprefix(code)
    return word.removesuffix(code) if word.endswith(code) else "?"
