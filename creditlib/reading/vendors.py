"""All that the reader knows about particular sources, as data. The page on files cites them.

A heading is known by its key: its letters and digits, in lower case.
"""

from collections.abc import Mapping

Vocabulary = Mapping[str, list[str]]


def _lists(**roles: str) -> Vocabulary:
    """Each role's names, best first."""
    return {role: names.split() for role, names in roles.items()}


def _each(values: Mapping[float, str]) -> dict[str, float]:
    return {name: value for value, names in values.items() for name in names.split()}


DATES = _lists(
    date="date dates tradedate tradingdate pricedate dlycaldt caldt observationdate datum fecha "
    "data datetime timestamp day month week trdexctndt time trddt mthcaldt exchangedate",
    filed="filed filingdate datefiled filedon fdate rdq announcementdate published publishdate "
    "fillingdate",
    period_end="periodend periodending periodenddate datadate fiscalyearend fiscaldateending "
    "quarterend yearend enddate reportdate period asofdate accper",
)
# These date the rows only where nothing else does.
PERIODS = _lists(
    date="yyyymm yearmonth datafqtr fiscalquarter quarter fiscalyear fyear fyearq fy year"
)
QUARTERS = _lists(quarter="quarter qtr fqtr fiscalquarter fiscalperiod period")
# The first that a table has tells its firms apart. The others help to match them across files.
NAMES = _lists(
    firm="firm firmid id entity issuer security",
    permno="permno lpermno",
    gvkey="gvkey",
    cik="cik",
    isin="isin",
    cusip="cusip ncusip",
    ticker="ticker tic symbol ric code tickersymbol stocksymbol stockcode stkcd instrument",
    name="name company companyname firmname conm comnam organisation organization",
    permco="permco lpermco",
)
NUMBERED = ("permno", "gvkey", "cik", "permco")
# These name the issuer, and so are the same for each class of its shares.
ISSUER_CODES = ("gvkey", "cik", "permco")
FIRMS = _lists(
    price="close closelast closeprice closingprice closing prc dlyprc prccd pxlast lastprice last "
    "price prices shareprice stockprice unadjustedprice schlusskurs schluss kurs zuletzt cloture "
    "dernier cours cierre ultimo precio chiusura slotkoers koers fechamento clsprc mthprc "
    "priceclose px closeclosepriceadjustedforsplits",
    adjusted="adjclose adjustedclose adjusted",
    equity="marketcap marketcapitalization marketcapitalisation marketvalue marketvalueofequity "
    "marketequity mktcap mcap curmktcap dlycap equityvalue equity marktkapitalisierung mthcap "
    "companymarketcap dsmvtll",
    shares="shares sharesoutstanding commonsharesoutstanding numberofshares sharecount shrout "
    "cshoc cshoq csho eqyshout nosh ordinarysharesnumber sharesbasic aktien "
    "totalcommonsharesoutstanding commonstocksharesoutstanding filingdatesharesoutstanding "
    "outstandingshares bsshout sharesoutstandingcapital totalsharesoutonbalancesheetdate "
    "ecstotalcommonsharesoutstanding",
    debt="debt defaultpoint schulden",
    total_debt="totaldebt debttotal",
    total_liabilities="totalliabilities liabilities ltq lt bstotliab2 wc03351 verbindlichkeiten "
    "totalliabilitiesnetminorityinterest totalliab liabilitiestotal a002000000",
    current_liabilities="currentliabilities totalcurrentliabilities lctq lct bscurliab wc03101 "
    "currentliabilitiestotal a002100000",
    short_debt="shortdebt shorttermdebt currentdebt dlcq dlc bsstborrow wc03051 "
    "shorttermdebtcurrentport shorttermdebtcurrentportionoflongtermdebt stdebt",
    long_debt="longdebt longtermdebt dlttq dltt bsltborrow wc03251 debtlongtermtotal ltdebt",
    coupon="coupon xint xintq",
    dividends="dvt",
    rate="rate rates riskfreerate riskfree interestrate rf zins zinssatz",
)
# Figures that are read only beside others: what shows how prices were adjusted, and what the
# accounts say of the market value at the end of each period.
BESIDE = {
    "prices": _lists(
        splits="stocksplits splitfactor splitcoefficient splitratio", dividend="dividends"
    ),
    "accounts": _lists(
        period_price="prccq prccf",
        period_value="mkvaltq mkvalt marketcap marketcapitalization",
        public_float="publicfloat",
    ),
}
CURRENCY = _lists(
    currency="currency currencycode reportedcurrency curcdd curcdq curcd crncy ccy wahrung"
)
# Where a period is there in several forms, these are the usual ones.
USUAL_FORMS = {"indfmt": "INDL", "datafmt": "STD", "consol": "C", "popsrc": "D", "typrep": "A"}

BOND_NAMES = _lists(bond="bond cusip cusipid isin id security issue name")
ISSUERS = _lists(firm="firm firmid issuer entity permno gvkey cik ticker tic companysymbol company")
BONDS = _lists(
    clean_price="cleanprice price prices rptdpr close pxlast lastprice last midprice kurs",
    dirty_price="dirtyprice fullprice",
    ytm="yield yields ytm yieldtomaturity midyieldtomaturity yldpt yldytmmid rendite "
    "bidyieldtomaturity askyieldtomaturity",
    coupon_rate="couponrate coupon cpn kupon",
    maturity="maturity maturitydate mtrtydt falligkeit",
    frequency="frequency couponfrequency cpnfreq",
)
DEFAULT_DATES = _lists(
    default="defaultdate dateofdefault petitiondate bankruptcydate datefiled filingdate eventdate",
    other="date filed datum",
)
DEFAULT_FLAGS = _lists(flag="default defaulted defaultflag isdefault bankrupt bankruptcy failed")

# xintq is a quarter's interest, in millions, and is made annual.
SCALES = _each(
    {
        1.0: "cshoc",
        1e3: "shrout nosh dlycap mthcap dsmvtll wc03351 wc03101 wc03051 wc03251",
        1e6: "cshoq csho ltq lt lctq lct dlcq dlc dlttq dltt xint dvt mkvalt mkvaltq mv",
        4e6: "xintq",
    }
)
UNIT_WORDS = _each(
    {
        1e-4: "bp bps",
        0.01: "% pct percent percentage prozent pence gbx p",
        1.0: "ones actual",
        1e3: "k 000 000s thousand thousands tsd teur tusd keur kusd",
        1e6: "m mm mn mln mio mil million millions meur musd",
        1e9: "b bn bil bln mld mrd billion billions",
    }
)
# The export of a Bloomberg chart names the axis of each line, as in `Last Price (R1)`.
CHART_AXES = {f"{side}{number}" for side in "lr" for number in range(1, 5)}

# CRSP writes a quote's midpoint as a negative price, and no price as 0.
SIGNED_PRICES = ("prc", "dlyprc", "mthprc")
# The runs of headings that mark a source whose close is adjusted for splits.
SPLIT_ADJUSTED = {
    "Yahoo": (
        *("close adjclose", "adjclose close", "volume adjclose", "volume adjusted"),
        *("stocksplits", "close high low open", "closeclosepriceadjustedforsplits"),
    ),
    "Nasdaq": ("closelast volume open high low",),
    "Investing.com": ("price open high low vol",),
}
YAHOO_SPLITS = "stocksplits"
# Share counts that the vendor has restated for later splits.
RESTATED_COUNTS = {"ordinarysharesnumber": "Yahoo", "sharesbasic": "SimFin"}

# Datastream's codes are also tickers, so they count only in brackets or as a sheet's name.
DATASTREAM_CODES = {"p": "adjusted", "up": "price", "mv": "equity"}
DATASTREAM_NAMES = {
    "MARKET VALUE": "mv",
    "UNADJUSTED PRICE": "up",
    "NUMBER OF SHARES": "nosh",
    "TOTAL LIABILITIES": "wc03351",
    "CURRENT LIABILITIES-TOTAL": "wc03101",
    "SHORT TERM DEBT & CURRENT PORT": "wc03051",
    "LONG TERM DEBT": "wc03251",
}
PENCE_IN_LONDON = ("p", "up")

_CODES = (
    "USD EUR GBP JPY CHF CAD AUD NZD CNY HKD SGD TWD KRW INR IDR MYR THB PHP VND SEK NOK DKK PLN "
    "CZK HUF RON RUB TRY ZAR ILS BRL MXN CLP COP ARS SAR AED"
)
CURRENCIES = set(_CODES.split())
# In a title, any other code may be a ticker.
MAJOR_CURRENCIES = set(_CODES.split()[:7])
_DOLLARS = {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS"}
CURRENCY_SIGNS = {
    **{"$": _DOLLARS, "¥": {"JPY", "CNY"}, "€": {"EUR"}, "£": {"GBP"}, "₹": {"INR"}},
    **{"U$": {"USD"}, "US$": {"USD"}, "C$": {"CAD"}, "A$": {"AUD"}, "HK$": {"HKD"}},
    **{"R$": {"BRL"}, "RMB": {"CNY"}},
}
HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "GBx": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}
# Yahoo's endings for the exchanges that quote in them.
TICKERS_IN_HUNDREDTHS = (".L", ".JO", ".TA")

# Series of rates in per cent: the key's pattern, the currency, and the days to maturity of a rate
# that is quoted for a year of 360. Bills are on a discount basis, and so in effect is one night.
RATE_SERIES: dict[str, tuple[str | None, int | None]] = {
    r"[dw]?tb4wk|4weeksbankdiscount|rifsgfsw04\w*|4week\w*discountbasis\w*": ("USD", 28),
    r"dtb3|w?tb3ms|13weeksbankdiscount|rifsgfsm03\w*|3month\w*discountbasis\w*": ("USD", 91),
    r"dtb6|w?tb6ms|26weeksbankdiscount|rifsgfsm06\w*|6month\w*discountbasis\w*": ("USD", 182),
    r"[dw]?tb1yr|52weeksbankdiscount|rifsgfsy01\w*|1year\w*discountbasis\w*": ("USD", 364),
    r"dff|fedfunds|sofr": ("USD", 1),
    r"[dw]?gs\d+(mo|m|yr)?|daaa|riflgfc[my]\d+n[bm]": ("USD", None),
    r"\w*(estbeu000a\w+|(fm|yc)[bdm]u2eur\w+)": ("EUR", None),  # The ECB's keys.
}
# Constant-maturity yields as FRED and the Federal Reserve's H.15 name them, by the periods a year.
CURVE_CODES = {
    r"d?gs(\d+)mo?": 12,
    r"d?gs(\d+)": 1,
    r"riflgfcm(\d+)_n\.\w+": 12,
    r"riflgfcy(\d+)_n\.\w+": 1,
}
# The Treasury's own headings, which are in per cent too.
TREASURY_CURVE = r"[\d.]+ (Mo|Month|Yr)"
# In French's files and at WRDS this is a return for one period, and stands beside the market's.
RETURN_FOR_A_PERIOD, MARKET_FACTOR = "rf", "mktrf"
# The name of a period and how many make a year, by its longest gap in days. French's weekly rate
# compounds over four weeks to his monthly one.
RETURN_PERIODS = {4: ("day", 252), 10: ("week", 48), 45: ("month", 12), 135: ("quarter", 4)}

# The concepts of US GAAP and IFRS in the SEC's company facts.
XBRL = _lists(
    total_liabilities="Liabilities",
    current_liabilities="LiabilitiesCurrent CurrentLiabilities",
    liabilities_and_equity="LiabilitiesAndStockholdersEquity EquityAndLiabilities",
    book_equity="StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest Equity",
    parent_equity="StockholdersEquity",
    minority="MinorityInterest",
    shares="EntityCommonStockSharesOutstanding CommonStockSharesOutstanding",
    public_float="EntityPublicFloat",
)
# The same in one filing's workbook, as patterns for the keys of its lines.
COVER_PAGE = ("documenttype", "entityregistrantname", "entitycentralindexkey")
_EQUITY = r"(equity|deficit|deficiency|investment)+"
REPORT_LINES = {
    "total_liabilities": r"totalliabilities",
    "current_liabilities": r"totalcurrentliabilities",
    "liabilities_and_equity": rf"totalliabilities\w*{_EQUITY}|totalassets",
    "book_equity": rf"total{_EQUITY}",
    "parent_equity": rf"total(?!liabilities)\w*(holders|owners){_EQUITY}",
    "minority": r"noncontrollinginterests?|minorityinterests?",
    "shares": r"(entity)?common(stock|shares)(shares)?outstanding(inshares|shares)?",
}
