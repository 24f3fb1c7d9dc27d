"""The one currency in which a plant's money is written. Nothing is converted, so any other is refused."""

from dataclasses import dataclass, field

from monitor.errors import InputError

# Signs and words, in lower case, with the ISO 4217 codes that each may stand for.
_CODES = {
    word: frozenset(codes.split())
    for words, codes in {
        "€ euro euros євро евро": "EUR", "₴ грн гривня гривень hryvnia": "UAH", "£": "GBP EGP", "¥ rmb": "JPY CNY",
        "$ dollar dollars": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP BRL", "₽ руб": "RUB BYN", "zł": "PLN",
        "kč": "CZK", "kr": "SEK NOK DKK ISK", "ft": "HUF", "lei": "RON MDL", "лв": "BGN", "дин din": "RSD",
        "₹": "INR", "₩": "KRW", "₺": "TRY", "₸": "KZT", "₪": "ILS", "₾": "GEL", "₼": "AZN", "₮": "MNT", "֏": "AMD",
        "₫": "VND", "฿": "THB", "₱": "PHP", "₦": "NGN",
    }.items()
    for word in words.split()
}  # fmt: skip


def _codes(name: str) -> frozenset[str]:
    """Empty for a label that is not known."""
    word = name.strip().rstrip(".").lower()
    return _CODES.get(word, frozenset([word.upper()] if len(word) == 3 and word.isascii() else ()))


def differ(first: str, second: str) -> bool:
    """Whether these surely name two currencies.

    >>> differ("EUR", "€"), differ("грн.", "UAH"), differ("$", "CAD"), differ("EUR", "UAH"), differ("USD", "CAD")
    (False, False, False, True, True)
    """
    return bool(_codes(first) and _codes(second)) and _codes(first).isdisjoint(_codes(second))


@dataclass
class Currencies:
    """Those that one file names. It is passed as `currencies` in the validation context."""

    plant: str = ""
    may_mix: bool = False
    """If the plant has no currency."""
    named: list[str] = field(default_factory=list)

    def meet(self, name: str) -> None:
        """Raises `InputError`."""
        if differ(name, self.plant):
            raise InputError(f"This is in {name}, and the plant's money is in {self.plant}. Convert it.")
        if not self.may_mix and (other := next((each for each in self.named if differ(name, each)), None)):
            raise InputError(f"This is in {name}, and another sum is in {other}. Convert one of them.")
        if _codes(name) and name not in self.named:
            self.named.append(name)

    @property
    def common(self) -> str:
        """Empty if none is named, or several are."""
        return "" if any(differ(a, b) for a in self.named for b in self.named) else next(iter(self.named), "")
