"""The words that the reader knows, in lower case and without accents."""

import re
import unicodedata
from collections import defaultdict
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Polish, Czech, Turkish,
# Romanian, Hungarian, Finnish and Russian.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia leden ledna "
    "ocak ianuarie tammikuuta январь января",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego unor unora subat "
    "februarie helmikuuta февраль февраля",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca brezen brezna mart martie "
    "marcius maaliskuuta март марта",
    "april avril abril aprile kwiecien kwietnia duben dubna nisan aprilie aprilis huhtikuuta "
    "апрель апреля",
    "may mai mayo maggio maio mei maj maja kveten kvetna mayıs mayis majus toukokuuta маи мая",
    "june juni juin junio giugno junho czerwiec czerwca cerven cervna haziran iunie junius "
    "kesakuuta июнь июня",
    "july juli juillet julio luglio julho lipiec lipca cervenec cervence temmuz iulie julius "
    "heinakuuta июль июля",
    "august aout agosto augustus augusti sierpien sierpnia srpen srpna agustos augusztus "
    "elokuuta август августа",
    "september septembre septiembre setiembre settembre setembro wrzesien wrzesnia zari eylul "
    "septembrie szeptember syyskuuta сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika rijen rijna ekim "
    "octombrie lokakuuta октябрь октября",
    "november novembre noviembre novembro listopad listopada listopadu kasım kasim noiembrie "
    "marraskuuta ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia prosinec "
    "prosince aralık aralik decembrie joulukuuta декабрь декабря",
)


def _month_numbers() -> dict[str, int]:
    """Every name, and every abbreviation of three letters or more that fits only one month."""
    meanings = defaultdict(set)
    whole = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
    for name, month in whole.items():
        for length in range(3, len(name)):
            meanings[name[:length]].add(month)
    short = {start: min(months) for start, months in meanings.items() if len(months) == 1}
    return short | whole | {"mar": 3}


MONTHS = _month_numbers()
_WEEKDAY_NAMES = (
    "monday montag lundi lunes lunedi segunda maandag",
    "tuesday dienstag mardi martes martedi terca dinsdag",
    "wednesday mittwoch mercredi miercoles mercoledi quarta woensdag",
    "thursday donnerstag jeudi jueves giovedi quinta donderdag",
    "friday freitag vendredi viernes venerdi sexta vrijdag",
    "saturday samstag samedi sabado sabato zaterdag",
    "sunday sonntag dimanche domingo domenica zondag",
)
# Monday is 0. An abbreviation of several names goes to the language that is listed first.
WEEKDAYS = {
    name[:length]: day
    for _, day, name in sorted(
        (
            (language, day, name)
            for day, names in enumerate(_WEEKDAY_NAMES)
            for language, name in enumerate(names.split())
        ),
        reverse=True,
    )
    for length in (2, 3, 4, 5, len(name))
}
DATE_FILLERS = _set("st nd rd th er of de del the at um feira o r г 年 月 日 년 월 일")
QUARTER_MARKS = _set("q qtr quarter quartal t trim trimestre k kwartaal")
WEEK_MARKS = _set("w wk week kw cw woche semaine semana")

DATE_PARTS = {
    "year": _set("year years yr yyyy yy fy jahr annee an ano anno jaar ar rok"),
    "quarter": _set("quarter quarters qtr quartal trimestre kwartaal"),
    "month": _set("month months mo mon mnth mm monat mois mes mese maand manad"),
    "week": _set("week wk woche kw semaine semana settimana"),
    "day": _set("day dy dd tag jour dia giorno dag"),
    "period": _set("period periode periodo"),
    "day of year": _set("doy yday dayofyear"),
    "hour": _set("hour hr hh he stunde heure hora ora uur"),
    "minute": _set("minute mi minuto minuut"),
}
TIME_WORDS = _set("time zeit uhrzeit tijd tid start from von") | DATE_PARTS["hour"]
DATE_WORDS = _set(
    "ds date dates datum fecha data dato dt datetime timestamp ts time period periode periodo "
    "zeit zeitstempel epoch unix created day month week year yearmonth yyyymm yyyymmdd jahr "
    "monat tag annee ano anno jaar"
)
FISCAL_WORDS = _set("fiscal financial fy")
SIDE_DATE_WORDS = _set("end bis to until updated update modified due birth dob realtime exported")
DURATION_WORDS = _set("duration avg average elapsed spent dauer sunrise sunset")
ID_WORDS = _set(
    "id ids code codigo key sku zip postcode postal phone nr nbr iban uuid lat latitude lon lng "
    "longitude unnamed weekday dow dayofweek"
)
ID_NAMES = _set("long no row rank account invoice order ticket transaction station elevation")
DOCUMENT_NAMES = _set("num ref reference doc document entry journal voucher beleg belegfeld")
NUMBERED_THINGS = _set(
    "order invoice ticket transaction account customer store item row serial card check cheque week"
)
# Strongest first.
VALUE_WORDS = (
    _set("value valeur valor valore wert waarde"),
    _set("sales revenue amount umsatz betrag ventes ventas montant importe bedrag close total cnt"),
)
LEVEL_WORDS = _set(
    "temperature temperatur temp humidity pressure rate ratio percent percentage pct average avg "
    "mean index close balance"
)
# What is there on a date, and not what happened during it.
STOCK_WORDS = _set(
    "inventory inventories stock stocks headcount employees staff fte subscribers followers "
    "members population backlog outstanding bestand lagerbestand effectif inventario voorraad"
)
# These make a flow of a stock, as in "new members".
FLOW_WORDS = _set(
    "new added lost change gained joined left hired sold received shipped hours visits calls"
)
PERCENT_WORDS = _set("percent percentage pct prozent pourcentage porcentaje occupancy auslastung")
AMOUNT_WORDS = VALUE_WORDS[1] - {"close"} | _set("cost costs spend profit rainfall orders units")
SPEND_WORDS = _set("advertising ads marketing media werbung publicite publicidad")
PRICE_WORDS = _set("price prices preis prix precio prezzo preco prijs")
SCENARIO_WORDS = _set("budget forecast plan planned target goal soll")
COMPARISON_WORDS = SCENARIO_WORDS | _set("ly py prior prev previous vorjahr yoy ytd variance vs")
# Columns whose labels say what is measured, and not where or for whom.
KIND_NAMES = _set(
    "metric metrics measure measures indicator variable kpi parameter statistic scenario account "
    "accounts konto kennzahl"
) | {"line item"}
MEASURE_WORDS = _set(
    "revenue sales cogs cost costs expenses opex profit income margin ebitda tax units quantity "
    "orders price rate sessions users visits pageviews clicks impressions conversions spend "
    "temperature humidity pressure rainfall cases deaths imports exports"
)
CURRENCIES = _set(
    "USD EUR GBP JPY CHF CNY CAD AUD NZD INR BRL MXN SEK NOK DKK ISK PLN CZK HUF RON BGN TRY RUB "
    "UAH ZAR NGN KES EGP MAD ILS AED SAR QAR KWD HKD SGD KRW TWD THB MYR IDR PHP VND PKR BDT ARS "
    "CLP COP PEN"
)
UNIT_NAMES = _set(
    "unit units un uom of measure measurement name label einheit masseinheit unite unidad unidade "
    "de medida mesure unita eenheid enhet 単位 单位 단위"
)
QUANTITY_WORDS = _set("units quantity qty count orders items pieces menge anzahl quantite cantidad")
CONVERTED_WORDS = _set("converted base home reporting settlement settled functional hauswahrung")
SUM_WORDS = _set("gross net brutto netto summe gesamt totale totaal importo 金額 合計 売上")
# Parts of a price, which stand beside the figure that the user wants.
CHARGE_WORDS = _set(
    "tax taxes vat gst mwst ust steuer tva iva btw fee fees gebuhr discount discounts rabatt "
    "shipping freight postage versand refund refunds refunded tip tips duty duties commission"
)
INCLUDING = _set("incl including inc inkl excl excluding ex exkl with without before after net")
BALANCE_WORDS = _set("bal balance saldo solde kontostand 残高 余额")
INTERVAL_WORDS = _set(
    "h hh hr he hour half halfhour interval int period p sp slot t q value v read reading usage "
    "consumption load kwh wh mwh kw mw k m stunde heure hora ending"
)
# The labels of a column that says which way an unsigned amount went.
DIRECTIONS = tuple(
    _set(pair)
    for pair in (
        "debit credit",
        "dr cr",
        "d c",
        "debito credito",
        "soll haben",
        "s h",
        "af bij",
        "cargo abono",
        "in out",
        "inflow outflow",
        "deposit withdrawal",
        "income expense",
        "income expenses",
        "einnahme ausgabe",
        "入金 出金",
        "收入 支出",
    )
)
PAYING_WORDS = _set("card payment method tender funding")  # whose debit and credit are cards
INCOME_WORDS = _set(
    "income revenue revenues turnover einnahmen erlose umsatzerlose ertrage produits recettes "
    "ingresos ricavi receita receitas omzet 売上高"
)
COST_WORDS = _set(
    "expenses expense cost costs cogs ausgaben kosten aufwand aufwendungen charges depenses "
    "gastos costi despesas custos 売上原価 費用"
)
ADJUSTED_WORDS = _set("adjusted unadjusted nsa sca saisonbereinigt bereinigt desaisonnalise cvs")
VARIABLE_WORDS = KIND_NAMES | _set(
    "variables variavel variabile indicators indicador indicateur indikator indic statistics "
    "compte cuenta conta conto rekening register adj adjustment 勘定科目 指标"
)
ACCOUNT_WORDS = _set(
    "account accounts acct gl ledger nominal konto sachkonto compte cuenta conta conto rekening"
)
PAYOUT_WORDS = _set("payout payouts withdrawal transfer auszahlung virement")
MEMO_LABELS = _set("memo memorandum") | {"memo item", "non-posting"}
RATE_WORDS = _set("per rate rates ratio index percent percentage average mean median concentration")
# Groups of countries, which statistical tables list among their members.
AGGREGATE = re.compile(
    r"european union|euro area|eurozone|\beu ?-?(\d\d|$)|\boecd\b|\baggregate\b|\baverage\b",
    re.IGNORECASE,
)
PERSONAL_WORDS = _set(
    "name firstname lastname surname customer client buyer recipient payer payee guest patient "
    "contact email mail phone address street kunde strasse adresse anschrift nom nombre nome naam "
    "cliente direccion indirizzo adres"
)
# These make a name that of a thing, as in "Store name" and "Customer type".
THING_WORDS = _set(
    "store shop branch product item lineitem country region state city account series indicator "
    "category type segment group channel campaign department station"
)
REFUNDED_WORDS = _set(
    "refunded refund returned reversed chargeback erstattet rembourse reembolsado rimborsato"
)
FAILED_WORDS = _set("failed cancelled canceled void voided declined storniert annule cancelado")
_TOTAL = r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|gesamtergebnis)|all"
TOTAL = re.compile(_TOTAL, re.IGNORECASE)
PERHAPS_TOTAL = re.compile(rf"\b({_TOTAL}|world|worldwide|global|overall)\b", re.IGNORECASE)
# Beyond those, names that only ever mean the whole.
EVERYTHING = re.compile(
    r"total général|total general|total geral|tous|todos|ensemble|alle|totalt|i alt|yhteensä|"
    r"ogółem|razem|celkem|összesen|toplam|итого|всего|合計|総計|総数|合计|总计|합계|전체|_?t|"
    r"both sexes|all (ages|items|persons|regions|stores|products|categories|industries)|"
    r"nationwide|national|bundesweit|welt|monde|mundo",
    re.IGNORECASE,
)
WHOLE = re.compile(r"world|worldwide|global|overall", re.IGNORECASE)
MISSING = _set(
    "na n/a n.a. n.a nan nat null none nil missing nd n.d. n/d k.a. - -- --- – — . .. ... … : ? * "
    "** x m (x) (na) (d) (s) [x] \\n #n/a #na #nv #div/0! #value! #ref! #num! #name? #null! <na>"
) | {"", "no data", "not available"}
YES_NO = dict.fromkeys(_set("yes y true t ja oui si sí sim wahr vrai"), 1.0) | dict.fromkeys(
    _set("no n false f nein non nee não falsch faux"), 0.0
)


def plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.lower())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """The words of a column's name, however they are joined: order_date, OrderDate."""
    return tuple(re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def mentions(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


def date_part(name: str) -> str | None:
    """The part of a date that a column of this name would hold."""
    found = words(name)
    if found == ("day", "of", "year"):
        return "day of year"
    if found[1:2] == ("of",) and found != ("day", "of", "week"):
        found = found[:1]
    qualifiers = _set(
        "calendar fiscal financial accounting posting iso number num no name the ending beginning "
        "order date utc"
    )
    core = [word for word in found if word not in qualifiers]
    if len(core) != 1:
        return None
    return next((part for part, names in DATE_PARTS.items() if core[0] in names), None)
