"""Invented exports, in the headers and habits of the systems that people use, with their right mapping."""

from datetime import date, timedelta

import numpy as np
import polars as pl

ROWS = 120
_random = np.random.default_rng(1)
_unit = _random.integers(0, 15, ROWS)
_day = np.sort(_random.integers(0, 900, ROWS))
DAYS = [date(2021, 1, 13) + timedelta(int(day)) for day in _day]
COSTS = _random.lognormal(6, 1, ROWS).round(2)
METERS = 20_000 + 3_000 * _unit + 40 * _day
HOURS = _random.uniform(0.5, 12, ROWS).round(1)
ORDERS = [str(4_000_000 + number) for number in np.cumsum(_random.integers(1, 9, ROWS))]
TEXTS = [f"work on item {number}" for number in _random.integers(0, 500, ROWS)]


def units(form="T-{:02}", every=False):
    return [form.format(number) for number in (range(15) if every else _unit)]


def by_unit(*values):
    return [values[number % len(values)] for number in _unit]


def cycle(*values, rows=ROWS):
    return [values[number % len(values)] for number in range(rows)]


def days(form="%Y-%m-%d", later=0):
    return [(day + timedelta(later)).strftime(form) for day in DAYS]


def money(share=1.0, form="{:.2f}", comma=False):
    texts = [form.format(cost * share) for cost in COSTS]
    return [text.translate(str.maketrans(",.", ".,")) for text in texts] if comma else texts


def frame(columns):
    return pl.DataFrame({header: values for header, (_, values) in columns.items()}).cast(pl.String)


def mapping(columns):
    return {field: header for header, (field, _) in columns.items() if field}


_BOUGHT = [f"{month + 13}/{month % 12 + 1}/2019" for month in range(15)]
_PARTS = [f"{number}-A" for number in range(7000, 7300, 20)]
_SMALL = [3, 0, 12, 7, 1] * 3

# name: (kind, {header: (our column or None, values)})
EXPORTS = {
    "sap iw39": ("work_orders", {
        "Order": ("order_id", ORDERS),
        "Order Type": ("kind", cycle("PM01", "PM02", "PM03")),
        "Created on": (None, days("%d.%m.%Y", -9)),
        "Bas. start date": ("date", days("%d.%m.%Y")),
        "Basic fin. date": (None, days("%d.%m.%Y", 7)),
        "Actual finish": ("closed_date", days("%d.%m.%Y", 2)),
        "Functional Loc.": (None, by_unit("PL1-A", "PL1-B")),
        "Equipment": ("unit_id", units("1000{:04}")),
        "Description": ("description", TEXTS),
        "System status": ("status", cycle("TECO CNF GMPS", "CLSD CNF", "REL PRC", "CLSD DLFL")),
        "Cost Center": (None, by_unit("4100", "4200")),
        "TotalPlnndCosts": (None, money(0.8, "{:,.2f}", comma=True)),
        "Total act.costs": ("total_cost", money(1, "{:,.2f}", comma=True)),
    }),
    "maximo": ("work_orders", {
        "WONUM": ("order_id", ORDERS),
        "DESCRIPTION": ("description", TEXTS),
        "SITEID": (None, cycle("BEDFORD")),
        "LOCATION": (None, by_unit("BR200", "BR300")),
        "ASSETNUM": ("unit_id", units("11{:03}")),
        "WORKTYPE": ("kind", cycle("CM", "PM", "EM", "CP")),
        "STATUS": ("status", cycle("CLOSE", "COMP", "WAPPR", "CAN", "CLOSE")),
        "STATUSDATE": (None, days("%m/%d/%y %I:%M %p", 20)),
        "REPORTDATE": ("date", days("%m/%d/%y %I:%M %p")),
        "ACTFINISH": ("closed_date", days("%m/%d/%y %I:%M %p", 2)),
        "ESTLABCOST": (None, money(0.5)),
        "ACTLABHRS": ("labor_hours", HOURS),
        "ACTLABCOST": ("labor_cost", money(0.3)),
        "ACTMATCOST": ("parts_cost", money(0.6)),
        "Actual Service Cost": (None, money(0.1)),
        "FAILURECODE": ("component", cycle("PUMPS", "BRAKES")),
    }),
    "fleetio": ("work_orders", {
        "Vehicle Name": ("unit_id", units()),
        "Vehicle Group": ("fleet", by_unit("North", "South")),
        "Completed At": ("date", days("%m/%d/%Y")),
        "Meter": ("meter", METERS),
        "Repair Priority Class": ("kind", cycle("Scheduled", "Non-Scheduled", "Emergency")),
        "Vendor": ("shop", cycle("Ace", "Bell")),
        "Labor Subtotal": ("labor_cost", money(0.4, "${:,.2f}")),
        "Parts Subtotal": ("parts_cost", money(0.6, "${:,.2f}")),
        "Tax": (None, money(0.1, "${:,.2f}")),
        "Total": ("total_cost", money(1, "${:,.2f}")),
    }),
    "assetworks": ("work_orders", {
        "work_order_yr": (None, days("%Y")),
        "work_order_no": ("order_id", ORDERS),
        "eq_equip_no": ("unit_id", units("S0{:04}")),
        "job_type": ("kind", cycle("REPAIR", "PM")),
        "datetime_open": ("date", days("%Y-%m-%dT08:00:00")),
        "datetime_closed": ("closed_date", days("%Y-%m-%dT08:00:00", 3)),
        "meter_1_reading": ("meter", METERS),
        "downtime_hrs_user": ("downtime_hours", HOURS),
        "dept_equip_dept_name": ("fleet", by_unit("POLICE", "PARKS")),
        "total_cost": ("total_cost", money()),
    }),
    "shop sheet": ("work_orders", {
        "ID": (None, range(1, ROWS + 1)),
        "Fleet #": ("unit_id", units("{}")),
        "Date In": ("date", days("%d-%b-%y")),
        "Date Out": ("closed_date", days("%d-%b-%y", 1)),
        "Type": ("kind", cycle("Breakdown", "Service", "Accident")),
        "Status": (None, cycle("A", "B")),
        "Action": (None, TEXTS),
        "Hours": ("labor_hours", HOURS),
        "Odo (km)": ("meter", METERS),
        "Parts": ("parts_cost", money(0.6)),
        "Labour": ("labor_cost", money(0.4)),
        "Notes": ("description", TEXTS),
    }),
    "german": ("work_orders", {
        "Auftrag": ("order_id", ORDERS),
        "Fahrzeug-Nr.": ("unit_id", units()),
        "Auftragsart": ("kind", cycle("Reparatur", "Wartung")),
        "Auftragsdatum": ("date", days("%d.%m.%y")),
        "Kostenstelle": (None, by_unit("4100", "4200")),
        "Kilometerstand": ("meter", [f"{meter:,}".replace(",", ".") for meter in METERS]),
        "Gesamtkosten (€)": ("total_cost", money(1, "{:,.2f}", comma=True)),
    }),
    "french": ("work_orders", {
        "N° OT": ("order_id", ORDERS),
        "Immatriculation": ("unit_id", units("AB-{:03}-CD")),
        "Date d'intervention": ("date", days("%d/%m/%Y")),
        "Type d'intervention": ("kind", cycle("Curatif", "Préventif")),
        "Kilométrage": ("meter", METERS),
        "Coût total HT": ("total_cost", money(comma=True)),
    }),
    "spanish": ("work_orders", {
        "Vehículo": ("unit_id", units()),
        "Fecha de cierre": ("closed_date", days("%d/%m/%Y", 2)),
        "Fecha de ingreso": ("date", days("%d/%m/%Y")),
        "Tipo de mantenimiento": ("kind", cycle("Correctivo", "Preventivo")),
        "Descripción": ("description", TEXTS),
        "Costo total": ("total_cost", money()),
    }),
    "korean": ("work_orders", {
        "차량번호": ("unit_id", units("{}호차")),
        "정비일자": ("date", days("%Y.%m.%d")),
        "정비구분": ("kind", cycle("고장수리", "정기점검")),
        "정비내용": ("description", cycle("엔진 오일 교환", "브레이크 점검")),
        "주행거리(km)": ("meter", METERS),
        "정비비용(원)": ("total_cost", money(1000, "{:,.0f}")),
    }),
    "unknown words": ("work_orders", {
        "Rivi": (None, range(ROWS)),
        "Ajoneuvo": ("unit_id", units()),
        "Päivä": ("date", days("%d.%m.%Y")),
        "Hinta": ("total_cost", money(1, "{:.2f} €", comma=True)),
    }),
    "fuel pumps": ("work_orders", {
        "Fuel Pump ID": ("unit_id", by_unit("A", "B", "C")),
        "Failure Date": ("date", days()),
        "Repair Cost": ("total_cost", money()),
    }),
    "fills": ("meter_readings", {
        "Unit": ("unit_id", units()),
        "Date": ("date", days()),
        "Odometer": ("meter", METERS),
        "Product": (None, cycle("DIESEL", "UNLEADED")),
        "Amount": (None, money()),
    }),
    "fuel card": ("meter_readings", {
        "Card Number": (None, units("7071{:08}")),
        "Custom Vehicle/Asset ID": ("unit_id", units()),
        "Transaction Date": ("date", days("%m/%d/%Y")),
        "Posted Date": (None, days("%m/%d/%Y", 2)),
        "Product Description": (None, cycle("Unleaded")),
        "Units": (None, HOURS),
        "Unit Cost": (None, cycle("3.199", "3.249")),
        "Total Fuel Cost": (None, money(0.1)),
        "Previous Odometer": (None, METERS - 300),
        "Current Odometer": ("meter", METERS),
    }),
    "telematics": ("meter_readings", {
        "Machine": ("unit_id", units()),
        "Timestamp": ("date", days("%Y-%m-%dT23:00:00Z")),
        "Engine Hours": ("meter", METERS / 10),
    }),
    "roster": ("units", {
        "Asset #": ("unit_id", units(every=True)),
        "Description": (None, TEXTS[:15]),
        "Make": (None, cycle("Norvan", "Kestrel", rows=15)),
        "Vehicle Type": ("fleet", cycle("Van", "Truck", rows=15)),
        "Status": ("unit_status", cycle("Active", rows=15)),
        "In-Service Date": ("in_service_date", _BOUGHT),
        "Disposal Date": ("retired_date", ["20/12/2023"] + [None] * 14),
        "Purchase Price": ("acquisition_cost", money(100)[:15]),
        "Current Meter": (None, METERS[:15]),
        "Last Service Date": (None, days()[:15]),
    }),
    "inventory": ("parts", {
        "ITEMNUM": ("part_id", _PARTS),
        "Description": (None, TEXTS[:15]),
        "Unit": ("quantity_unit", cycle("EA", rows=15)),
        "Qty On Hand": ("on_hand", _SMALL),
        "Qty On Order": ("on_order", _SMALL[::-1]),
        "Unit Cost": ("unit_price", money()[:15]),
        "Lead Time (days)": ("lead_time_days", _SMALL),
        "Last Issue Date": (None, days()[:15]),
    }),
    "store log": ("part_issues", {
        "Material": ("part_id", cycle(*_PARTS)),
        "Posting Date": ("date", days("%d.%m.%Y")),
        "Qty": ("quantity", cycle(1, 2, 4)),
        "Amount": (None, money()),
    }),
    "textbook": ("histories", {
        "System ID": ("unit_id", units()),
        "Hours": ("age", METERS),
        "Event": ("event", cycle("Fail")),
    }),
}  # fmt: skip
