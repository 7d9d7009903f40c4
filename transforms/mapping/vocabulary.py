"""The headers by which SAP PM, Maximo, fleet systems and fuel cards know our columns.

Lists run from the most to the least likely: English, then German, French, Spanish and Korean.
"""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True, slots=True)
class Field:
    """A header may be one of `names`, or hold one and no word of `unless`. A `vague` one must be all.

    Under one of `years`, a date may be only a year.
    """

    name: str
    holds: Literal["id", "date", "number", "code", "text"]
    names: str
    vague: str = ""
    unless: str = ""
    years: str = ""


YEAR = "year, jahr, annee, ano, 년, 연도"
ACTUAL = "actual, actual cost, actuals, ist, reel, real, 실적"
_MONEY = "cost, price, amount, value, rate, kosten, preis, cout, prix, costo, coste, 금액, 비용, 단가"
_PLANNED = "estimated, planned, plan, budget, quoted, target, standard, geplant, prevu, estimado, 예상, 계획"
_NOT_AN_ID = f"""{_MONEY}, type, class, group, category, description, status, make, model, year, age, date,
    meter, odometer, hours, measure, manager, owner, driver, count, quantity, parent, business, vendor,
    supplier, account, invoice, total, time, cycles, typ, art, tipo"""
_NOT_HOURS = f"{_MONEY}, {_PLANNED}, start, end, date"
_NOT_SPENT = f"""{_PLANNED}, unit, per, rate, hours, quantity, center, centre, id, type, tax, vat, average,
    ytd, ltd, lifetime, cumulative, purchase, acquisition, replacement, fuel, discount, kostenstelle,
    plankosten, 단가, time, cycles, days, minutes, miles, mileage, km, count, weight, life,
    element, account, gl"""

UNIT = Field(
    "unit_id",
    "id",
    """unit id, equipment id, eq equip no, asset id, vehicle id, fleet id, machine id, truck id, bus id,
    tail id, aircraft id, registry id, equnr, equipment, asset, vehicle, asset tag, vehicle name, asset name,
    machine, truck, bus, aircraft, registration, license plate, licence plate, rego, vin, fahrzeug id,
    fahrzeug, kennzeichen, maschine, gerat, inventar id, anlage, vehicule, equipement, immatriculation,
    id parc, engin, vehiculo, equipo, matricula, unidad, id economico, placa, patente, 차량번호, 장비번호,
    설비번호, 자산번호, 관리번호, 설비코드, 장비코드, 차량코드, 호기, 차량명, 장비명, 설비명""",
    """unit, unit name, tail, plate, reg, reg id, car, car id, van, trailer, plant id, rig, serial id, serial,
    functional location, func location, functional loc, tplnr, technical object, technischer platz,
    poste technique, ubicacion tecnica, materiel, unite, activo, maquina, 차량, 장비, 설비, system, system id,
    fleet, node, node id""",
    f"{_NOT_AN_ID}, location, department, state, expiry",
)
DATE = Field(
    "date",
    "date",
    """failure date, malfunction start, malfunct start, breakdown date, reported date, report date,
    reportdate, actual start, actstart, basic start date, basic start, gstrp, open date, opened, date in,
    start date, started, issue date, issued, service date, repair date, order date, job date, work date,
    notification date, notif date, transaction date, trans date, transdate, reading date, readingdate,
    meter date, posting date, created, create date, creation date, erdat, datum, eckstarttermin, eckstart,
    storungsbeginn, date intervention, date debut, date panne, fecha, 고장일, 발생일, 접수일, 정비일, 작업일,
    입고일, 수리일, 출고일, 일자, 날짜""",
    "day, when, reported, invoice date, actualdate, schedstart, targstartdate, scheduled start, jour, 일시",
    """finish, end, closed, close, completed, completion, due, next, last, purchase, in service, warranty,
    modified, changed, updated, birth, cierre, fin, abschluss, ende, kauf, 완료, 구입""",
    "year, jahr, annee, ano, 연도",
)
CLOSED = Field(
    "closed_date",
    "date",
    """actual finish, actfinish, finish date, finished, completed, completion, complete date, date out,
    closed date, close date, closed, malfunction end, malfunct end, actual end, end date, getri, abschluss,
    abgeschlossen, istende, enddatum, storungsende, date fin, cloture, fecha fin, fecha cierre, 완료일,
    종료일""",
    "basic finish, basic fin date, gltrp, eckendtermin, 출고일, 출고일자",
    f"{_PLANNED}, scheduled, sched, due, basic, service",
)
METER = Field(
    "meter",
    "number",
    """odometer, current odometer, odometer reading, meter reading, meter value, meter, mileage, hour meter,
    hourmeter, engine hours, smu, smr, machine hours, operating hours, airframe hours, hobbs, ttaf, tach time,
    counter reading, hubometer, kilometerstand, km stand, tachostand, zahlerstand, betriebsstunden,
    laufleistung, kilometrage, compteur, kilometraje, odometro, horometro, 주행거리, 누적거리, 계기판,
    가동시간, 운행거리""",
    "reading, miles, km, kms, kilometers, kilometres, hours, counter, total hours, lectura, releve",
    f"""{_MONEY}, previous, prev, prior, last, next, due, since, driven, trip, delta, type, unit, name, id,
    per, void""",
)
FLEET = Field(
    "fleet",
    "code",
    """fleet name, vehicle type, vehicle class, equipment class, equipment type, asset type, asset class,
    equipment category, vehicle category, asset category, vehicle group, asset group, equipment group,
    unit type, machine type, aircraft type, object type, fleet type, fahrzeugtyp, fahrzeugart, fuhrpark,
    flotte, type vehicule, flota, tipo vehiculo, tipo equipo, department name, 차종, 장비종류, 기종,
    설비유형""",
    """class, class id, type, category, group, model, department, categorie, famille, typ,
    부서""",
)
COMPONENT = Field(
    "component",
    "code",
    """component, major system, vmrs system, subsystem, assembly, object part, ata chapter, failure class,
    system id, system name, system description, baugruppe, bauteil, komponente, composant, organe,
    sous ensemble, componente, sistema, 구성품, 고장부위, 정비부위, 계통""",
    """system, failurecode, failure code, vmrs, vmrs id, repair group, service task, part category, category,
    ata, failure, systeme, 부위, 정비항목""",
    f"{_MONEY}, serial, quantity, position, hours",
)
PART = Field(
    "part_id",
    "id",
    """part id, item id, material id, matnr, sku, stock id, nsn, materialnummer, teilenummer, artikelnummer,
    ersatzteil, id piece, id article, id pieza, repuesto, 부품번호, 자재번호, 자재코드, 부품코드, 품번,
    품목코드""",
    """material, part, item, pn, p/n, part name, artikel, article, piece, pieza,
    부품명, 품명""",
    f"{_NOT_AN_ID}, line, old, new, previous, replacement, superseded",
)
QUANTITY = Field(
    "quantity",
    "number",
    "quantity, quantity issued, quantity used, menge, quantite, cantidad, 수량",
    "issued, used, demand, consumption, pieces, pcs, anzahl, qte",
    f"{_PLANNED}, hand, stock, reorder, minimum, maximum, labor, fuel, 재고",
)
ACTION = Field(
    "action",
    "code",
    "action, work accomplished, remedy, massnahme, accion, 조치구분",
    "activity, operation, 조치",
    "date",
)
TOTAL_COST = Field(
    "total_cost",
    "number",
    """total actual cost, actual total cost, acttotalcost, actual cost, total cost, total amount, line cost,
    line total, extended cost, ext cost, repair cost, maintenance cost, invoice total, grand total, cost,
    amount, val coarea crcy, val co area crcy, val in rep cur, value in obj crcy,
    gesamtkosten, istkosten, kosten, betrag, cout total, cout, montant, costo total, coste total,
    costo, coste, importe, 총비용, 정비비용, 수리비, 정비비, 합계금액, 금액, 비용""",
    """total, actual, actuals, total actual, spend, spent, charge, price, value, net, paid, summe, gesamt,
    합계""",
    f"""{_NOT_SPENT}, labor, part, material, tool, sublet, outside, commercial, lohnkosten, materialkosten,
    arbeitskosten, oeuvre, pieces, obra, repuestos, 부품, 공임, 자재, 인건""",
)

METER_UNIT = Field(
    "meter_unit",
    "code",
    "meter unit, odometer unit, reading unit, meter uom, odometer uom, distance unit",
    "unit, units, uom, unit of measure, measure",
)
METER_NAME = Field(
    "meter_name",
    "code",
    "meter type, meter name, metername, counter type, measuring point",
    "type, reading type, meter, meter id, counter id",
)
QUANTITY_UNIT = Field(
    "quantity_unit",
    "code",
    "uom, unit of measure, issue unit, quantity unit, base unit, unit of issue, meins, mengeneinheit, 단위",
    "unit, units, um, bun, eun, einheit, unite, unidad",
)
ORDER = Field(
    "order_id",
    "id",
    """unique work order id, work order id, wonum, refwo, order id, aufnr, job id, repair order id, ro id,
        service entry id, ticket id, auftragsnummer, id ot, id ordre, id intervention, id orden,
        orden trabajo, 작업번호, 정비번호, 오더번호, 작업지시번호""",
    "work order, order, repair order, ro, job, ticket, notification, auftrag, ordre, orden, ot, 오더",
    f"{_NOT_AN_ID}, parent, superior, purchase, po, line, task, location, year, asset, equipment, vehicle",
)
WORK_ORDERS = (
    UNIT,
    DATE,
    ORDER,
    Field(
        "parent_order_id",
        "id",
        "parent work order, parent order, parent job, parent wonum, superior order, master work order, "
        "maufnr",
        "parent, parent id",
        "asset, equipment, location",
    ),
    CLOSED,
    METER,
    replace(METER_UNIT, vague=""),
    replace(METER_NAME, vague=""),
    replace(QUANTITY_UNIT, vague=""),
    Field(
        "kind",
        "code",
        """order type, work type, worktype, job type, maintenance type, pm type, repair priority class,
        repair class, repair type, service type, auart, auftragsart, wartungsart, type intervention,
        type maintenance, type ordre, tipo mantenimiento, tipo orden, clase orden, 정비구분, 작업구분,
        정비유형, 작업유형, 오더유형""",
        """type, category, class, activity type, maintactivtype, repair reason, reason for repair, reason,
        art, typ, nature, tipo, 구분, 유형""",
    ),
    FLEET,
    COMPONENT,
    Field(
        "position", "code", "wheel position, tire position, tyre position, einbauort, 장착위치", "posicion"
    ),
    Field(
        "shop",
        "code",
        """workshop, repair shop, shop name, repairer, repaired by, repair vendor, service provider,
            werkstatt,
        atelier, taller, 정비소, 정비업체""",
        "garage, vendor, vendor name",
    ),
    ACTION,
    PART,
    QUANTITY,
    Field(
        "parts_cost",
        "number",
        """part cost, actmatcost, material cost, materials cost, part total, part subtotal, part amount,
        materialkosten, teilekosten, cout pieces, costo repuestos, coste materiales, 부품비, 자재비,
        재료비""",
        "part, material, materials, pieces, repuestos",
        _NOT_SPENT,
    ),
    Field(
        "labor_cost",
        "number",
        """labor cost, actlabcost, labor total, labor subtotal, labor amount, lohnkosten, arbeitskosten,
        cout main oeuvre, costo mano obra, coste mano obra, 공임, 인건비, 노무비""",
        "labor, lohn, main oeuvre, mano obra",
        _NOT_SPENT,
    ),
    TOTAL_COST,
    Field(
        "labor_hours",
        "number",
        """labor hours, actlabhrs, man hours, manhours, actual work, actual hours, regular hours,
        work hours, hours worked,
        arbeitsstunden, arbeitszeit, heures main oeuvre, horas hombre, horas mano obra, 작업시간, 정비시간,
        공수""",
        "hours, labor time, labor minutes, labor min, labor, stunden, heures, horas",
        _NOT_HOURS,
    ),
    Field(
        "downtime_hours",
        "number",
        """downtime, down time, hours down, days down, minutes down, days out of service, breakdown duration,
        breakdown dur, out of service hours, ausfallzeit, ausfalldauer, stillstand, immobilisation,
        temps arret, tiempo parada, horas parada, 정지시간, 비가동시간""",
        unless=_NOT_HOURS,
    ),
    Field(
        "status",
        "code",
        "work order status, order status, system status, job status, status, statut, estado, 상태",
        "state, stage, lifecycle state, etat",
        "vehicle, asset, equipment, payment, date",
    ),
    Field(
        "description",
        "text",
        """work description, short text, shorttext, problem description, description, complaint,
        work performed, work carried out, discrepancy, summary, ktext, kurztext, beschreibung, libelle,
        descripcion, 정비내용, 작업내용, 고장내용, 내용""",
        """problem, fault, defect, squawk, repair, work done, service tasks, details, notes, comments,
        service item, services, remarks, text, task, bemerkung, commentaire, 비고""",
        "asset, equipment, vehicle, location, part, item, unit, department",
    ),
)

UNITS = (
    replace(UNIT, vague=f"{UNIT.vague}, id, name"),
    FLEET,
    Field(
        "in_service_date",
        "date",
        """in service, inservice, start up date, startup date, commissioned, commissioning, commission date,
        installdate, install date, installation date, installed, inbdt,
        delivery date, delivered, acquisition date, acquired,
        purchase date, purchased, first registration, inbetriebnahme, erstzulassung, anschaffungsdatum,
        kaufdatum, mise en service, mise en circulation, date achat, puesta en servicio, fecha alta,
        fecha compra, 도입일, 취득일, 구입일, 운용개시일, 등록일""",
        "start date, bought",
        "out",
        "year in service, year bought, year purchased, year acquired, model year, build year, year "
        "built, year, my, yom, year of manufacture, baujahr, annee, ano, 연식",
    ),
    Field(
        "in_service_meter",
        "number",
        "in service meter, in service odometer, in service mileage, purchase meter, purchase odometer",
        "starting odometer, initial odometer, start meter, initial meter",
    ),
    Field(
        "retired_date",
        "date",
        """retired, retirement date, retire date, out of service date, disposal date, disposed, sold,
        sale date, auction date, decommissioned, decommission date, scrapped, scrap date, removed,
        removal date, withdrawn, withdrawal date, end of service, written off, deactivated,
        ausserbetriebnahme, stilllegung, abmeldung, date sortie,
        date reforme, fecha baja, 폐차일, 폐기일, 매각일, 불용일""",
        unless=f"{_PLANNED}, expected, projected, due",
    ),
    Field(
        "acquisition_cost",
        "number",
        """acquisition cost, purchase price, purchaseprice, purchase cost, in service cost, acquisition value,
        acquisition price, purchase amount, purchase value, original cost, capitalized cost,
        answt, anschaffungswert, anschaffungskosten,
        kaufpreis, prix achat, valeur acquisition, precio compra, valor adquisicion, 취득가, 취득금액, 구입가,
        구매가""",
        "price, cost, preis, prix, precio, 가격",
    ),
    Field(
        "resale_value",
        "number",
        """resale, sale price, sold price, sale amount, sale proceeds, disposal value, residual value,
        salvage value, market value, restwert, valeur residuelle, valor residual, 잔존가""",
    ),
    Field(
        "serial_number",
        "id",
        "vin, serial id, chassis id, fahrgestellnummer, seriennummer, id serie, 차대번호",
        "serial, chassis",
        "engine, body, tire",
    ),
    Field(
        "unit_status",
        "text",
        "status, statut, estado, 상태",
        "state, disposition",
        "date, registration, insurance, warranty, pm",
    ),
)

_STOCKED = replace(PART, vague=f"{PART.vague}, reference, referencia, stock item")
PARTS = (
    _STOCKED,
    replace(FLEET, vague=""),
    replace(COMPONENT, vague="system"),
    Field(
        "unit_price",
        "number",
        """unit price, unit cost, average cost, avgcost, moving price, standard price, stdcost, lastcost,
        valuation rate,        price, einzelpreis, preis, prix, precio, costo unitario, 단가""",
        "cost, each",
        "total, extended, value",
    ),
    Field(
        "per_unit", "number", "quantity per unit, quantity per vehicle, qpa, 대당수량", "per vehicle, fitted"
    ),
    Field(
        "on_hand",
        "number",
        "on hand, onhand, curbal, current balance, in stock, unrestricted, labst, bestand, existencias, 재고",
        """balance quantity, closing quantity, closing stock, closing balance,
        physical inventory, available physical,
        stock, qoh, soh, quantity, total quantity, available, available quantity, balance, stock level,
        수량""",
        f"{_MONEY}, mindestbestand, 안전",
    ),
    Field(
        "on_order",
        "number",
        "on order, due in, open po quantity, bestellt, en commande, 발주수량",
        unless=_MONEY,
    ),
    Field(
        "due_out", "number", "due out, reserved, backordered, committed, reserviert, 예약수량", unless=_MONEY
    ),
    Field(
        "lead_time_days",
        "number",
        """lead time, leadtime, lead days, lead weeks, lead months, deltime, deliverytime, delivery time,
        plifz, lieferzeit, delai, plazo entrega, 조달기간, 리드타임, 납기""",
    ),
    Field("criticality", "code", "criticality, kritikalitat, criticite, criticidad, 중요도"),
    Field(
        "min_level",
        "number",
        "min level, minimum level, minimum stock, min stock, min quantity, reorder point, reorder "
        "level, minlevel, mindestbestand, meldebestand",
        "min, minimum, rop",
        "order quantity",
    ),
    Field(
        "max_level",
        "number",
        "max level, maximum level, maximum stock, max stock, max quantity, order up to, maxlevel, "
        "hochstbestand",
        "max, maximum",
    ),
    Field(
        "pack_size",
        "number",
        "pack size, pack quantity, box quantity, case quantity, quantity per pack, order multiple, "
        "rounding value, units per pack",
        "pack",
    ),
    Field("min_order", "number", "min order, minimum order, moq, minimum lot size"),
    Field(
        "store",
        "code",
        "store, storeroom, warehouse, storage location, sloc, lgort, lagerort, depot, magasin, almacen, 창고",
        "site, plant, branch, lager",
        "quantity",
    ),
    Field(
        "shelf",
        "code",
        "bin, binnum, shelf, rack, lagerplatz, emplacement, ubicacion",
        "location, lot, batch, position, lot id, batch id",
        "quantity",
    ),
    QUANTITY_UNIT,
    Field(
        "superseded_by",
        "id",
        "superseded by, replaced by, successor, new part id, replacement part, follow up material, "
        "nachfolger",
    ),
    Field(
        "supersedes",
        "id",
        "supersedes, replaces, predecessor, old part id, old material id, previous part id",
    ),
    Field(
        "part_status",
        "text",
        "status, stock status, item status, inventory status, condition",
        unless="date, order",
    ),
    Field("pool", "text", "interchangeability group, interchange group"),
    Field(
        "repair_days",
        "number",
        "repair days, repair time, repair turnaround, turnaround days, repair cycle time",
    ),
    Field("repair_share", "number", "repair share, repair rate, share repaired, percent repaired"),
    Field("repair_cost", "number", "repair cost, repair price, cost of repair"),
    Field("in_repair", "number", "in repair, at repair, out for repair, under repair, in repair quantity"),
)

HISTORIES = (
    replace(UNIT, vague=f"{UNIT.vague}, id, engine, engine id, subject, item, sample, locomotive"),
    Field(
        "age",
        "number",
        "age, operating time, failure time, time to failure, event time, lifetime, time between failures, "
        "tbf, interarrival",
        "time, hours, days, miles, km, kilometers, mileage, cycles, stop, tstop, t, day, months, years, "
        "life, operating hours, running hours, run time, uptime",
    ),
    Field(
        "event",
        "code",
        "event, event type, censored, censoring, censor, failed",
        "status, type, failure, delta, cens, state",
    ),
    FLEET,
    replace(COMPONENT, vague=""),
    ACTION,
    Field("count", "number", "count, number in state, number of units, frequency", "quantity, freq, weight"),
    replace(TOTAL_COST, name="cost"),
)

MOVEMENT = Field(
    "movement",
    "code",
    "movement type, transaction type, trans type, mvt, bwart, bewegungsart, issuetype, issue type, "
    "type mouvement, tipo movimiento, 수불구분",
    "type, movement, transaction, direction, action, kind, 구분",
    "date, id",
)
# A log of usage has this in place of a meter.
TRIP = Field(
    "meter",
    "number",
    "distance, miles driven, km driven, trip miles, trip km, trip distance, miles traveled, hours run, "
    "run hours, hours used, monthly miles, daily miles, flight hours",
    "driven, usage, trip",
    _MONEY,
)
KINDS = {
    "work_orders": WORK_ORDERS,
    "meter_readings": (UNIT, DATE, replace(METER, vague=f"{METER.vague}, value"), METER_UNIT, METER_NAME),
    "units": UNITS,
    "parts": PARTS,
    "part_issues": (
        _STOCKED,
        DATE,
        QUANTITY,
        replace(FLEET, vague=""),
        QUANTITY_UNIT,
        MOVEMENT,
        Field("store", "code", "store"),
    ),
    "histories": HISTORIES,
}
