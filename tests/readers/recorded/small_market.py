"""A small market's offers as AEMO's tables, in each form that its files take."""

import tarfile
import zipfile

import pandas as pd

DAY = pd.Timestamp("2025-01-02")
ENDS = pd.date_range("2025-01-02 04:05", periods=3, freq="5min")
REPORTS = {
    "BIDDAYOFFER_D": "BID,BIDDAYOFFER_D",
    "BIDPEROFFER_D": "BID,BIDPEROFFER_D",
    "DUDETAILSUMMARY": "PARTICIPANT_REGISTRATION,DUDETAILSUMMARY",
    "DISPATCHREGIONSUM": "DISPATCH,REGIONSUM",
    "DISPATCHPRICE": "DISPATCH,PRICE",
}
# The unit, type and direction; the first two bands' prices and MW; MAXAVAIL; and the trapezium.
OFFERS = [
    ("COAL", "ENERGY", "GEN", (9, 45), (100, 500), 300, (0, 0, 0, 0)),
    ("FARM", "ENERGY", "GEN", (-40, 0), (80, 0), 80, (0, 0, 0, 0)),
    ("BATT", "ENERGY", "GEN", (38, 99), (20, 0), 20, (0, 0, 0, 0)),
    ("BATT", "ENERGY", "LOAD", (16, 99), (20, 0), 20, (0, 0, 0, 0)),
    ("COAL", "RAISEREG", "GEN", (3, 8), (10, 40), 50, (0, 0, 250, 300)),
    ("SMELTER", "RAISEREG", "LOAD", (1, 2), (5, 0), 5, (0, 0, 0, 0)),
]


def market():
    days, periods = [], []
    for unit, kind, direction, band_prices, sizes, most, corners in OFFERS:
        key = {"SETTLEMENTDATE": DAY, "DUID": unit, "BIDTYPE": kind, "DIRECTION": direction}
        days.append(key | {f"PRICEBAND{n + 1}": band_prices[n] if n < 2 else 100 * n for n in range(10)})
        own = {f"BANDAVAIL{n + 1}": sizes[n] if n < 2 else 0 for n in range(10)} | {"MAXAVAIL": most}
        own |= zip(
            ("ENABLEMENTMIN", "LOWBREAKPOINT", "HIGHBREAKPOINT", "ENABLEMENTMAX"), corners, strict=True
        )
        periods += [key | own | {"INTERVAL_DATETIME": end} for end in ENDS]
    units = {
        "DUID": ["COAL", "FARM", "BATT", "SMELTER"],
        "DISPATCHTYPE": ["GENERATOR", "GENERATOR", "BIDIRECTIONAL", "LOAD"],
        "SCHEDULE_TYPE": ["SCHEDULED", "SEMI-SCHEDULED", "SCHEDULED", "NON-SCHEDULED"],
        "TRANSMISSIONLOSSFACTOR": [0.9, 1, 0.8, 1],
        "SECONDARY_TLF": [None, None, 0.95, None],
        "START_DATE": pd.Timestamp("2020-01-01"),
        "END_DATE": pd.Timestamp("2999-12-31"),
        "REGIONID": "SA1",
    }
    region = {"SETTLEMENTDATE": ENDS, "REGIONID": "SA1", "INTERVENTION": 0}
    sums = region | {"TOTALDEMAND": [120, 140, 250], "UIGF": 30, "RAISEREGLOCALDISPATCH": [12, 20, 20]}
    tables = days, periods, units, sums, region | {"RRP": [21, 41, 51], "RAISEREGRRP": 4}
    return {name: pd.DataFrame(table) for name, table in zip(REPORTS, tables, strict=True)}


def report(tables):
    text = "C,NEMP.WORLD\n"
    for mark, table in tables.items():
        header, *rows = table.to_csv(index=False, date_format="%Y/%m/%d %H:%M:%S").splitlines()
        text += "".join([f"I,{mark},1,{header}\n", *(f"D,{mark},1,{row}\n" for row in rows)])
    return text + 'C,"END OF REPORT",9\n'


def save(folder, tables, form="parquet"):
    (folder := folder / "history").mkdir()
    for name, table in tables.items():
        text = report({REPORTS[name]: table})
        if form == "parquet":
            table.to_parquet(folder / f"{name}.parquet")
        elif form == "nemosis":
            times = {c: table[c].dt.strftime("%Y/%m/%d %H:%M:%S") for c in table.select_dtypes("datetime")}
            table.assign(**times).astype(str).to_parquet(folder / f"PUBLIC_DVD_{name}_202501010000.parquet")
        elif form == "zip":
            with zipfile.ZipFile(folder / f"PUBLIC_ARCHIVE#{name}#FILE01#202501010000.zip", "w") as archive:
                archive.writestr("inner.CSV", text)
        else:
            (folder.parent / "report.CSV").write_text(text)
            with tarfile.open(folder / f"{name}.tar.xz", "w:xz") as archive:
                archive.add(folder.parent / "report.CSV", "report.CSV")
    return folder
