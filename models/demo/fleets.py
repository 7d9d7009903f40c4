"""Four unlike fleets. Every name and figure is invented."""

from dataclasses import replace

import numpy as np

from models.demo.design import DAYS_A_YEAR, Consumable, Design, Part, Renewals, Repairs, Service, Stores, Task

# fmt: off
TRUCKS = Design(
    "delivery trucks", "TRK", share=0.45, clock="miles", usage=19_000, life=250_000, price=56_000,
    labor_rate=95, makes=("Norvan", "Kestrel"), depots=("North", "Harbour", "Airport Road"),
    repairs=(
        Repairs(Task("engine", "Engine fault", 7, 900, (Part("injector", 420, 12, 0.3),), "major", 30),
                shape=2.5, failures=26),
        Repairs(Task("transmission", "Gearbox or clutch fault", 8, 1100, (Part("clutch-kit", 780, 20, 0.25),),
                     "major", 40), shape=2.2, failures=10),
        Repairs(Task("electrical", "Wiring or lamp fault", 1.5, 50, (Part("relay", 24, 4, 0.3, 2),), wait=6),
                shape=1, failures=12, early=2.5),
        Repairs(Task("tail lift", "Tail lift fault", 2.5, 120, (Part("lift-valve", 185, 15, 0.3),)),
                shape=1, failures=9, surge=4),
    ),
    renewals=(
        Renewals(Task("water pump", "Replace water pump", 9, 1500, (
            Part("water-pump-n", 260, 10, make=0, pool="water pump"),
            Part("water-pump-k", 260, 10, make=1, pool="water pump"),
        ), "critical", 40), shape=3.2, scale=90_000, planned_age=100_000),
        Renewals(Task("brakes", "Replace brake linings", 4, 350, (Part("brake-set", 190, 5),)),
                 shape=3.5, scale=62_000, positions=("front", "rear"), planned_age=60_000, planned_share=0.4),
        Renewals(Task("battery", "Replace battery", 0.7, 10, (Part("battery", 210, 3),), wait=3),
                 shape=1.8, scale=75_000),
    ),
    services=(
        Service(Task(None, "Service", 2, 50, (Part("filter-kit", 65, 5), Part("oil-can", 22, 3, quantity=2)),
                     wait=3, kind="preventive"), 7_500),
    ),
    mishaps=Repairs(Task("body", "Accident damage", 9, 1300, wait=70, kind="other"), shape=1, failures=2),
    consumables=(Consumable(Part("wiper-blade", 11, 4), 3, 2), Consumable(Part("load-strap", 19, 10), 2, 12)),
    unused=Part("rear-axle", 4_800, 60),
)

LOADERS = Design(
    "wheel loaders", "LDR", share=0.2, clock="hours", usage=1_500, life=18_000, price=165_000,
    labor_rate=110, makes=("Granit", "Oxley"), depots=("East Quarry", "West Quarry"),
    repairs=(
        Repairs(Task("hydraulics", "Hydraulic leak", 7, 1700, (Part("hose", 140, 6, 0.5, 2),), "major", 20),
                shape=2, failures=34),
        Repairs(Task("drivetrain", "Axle or converter fault", 20, 6500, (Part("seal-kit", 640, 25, 0.4),),
                     "major", 70), shape=2.6, failures=13),
        Repairs(Task("cab", "Cab or controls fault", 2, 160, (Part("joystick", 520, 18, 0.15),), wait=8),
                shape=0.7, failures=9),
    ),
    renewals=(
        Renewals(Task("turbocharger", "Replace turbocharger", 24, 9000, (Part("turbo", 2_300, 35),),
                      "critical", 90), shape=2.8, scale=6_500, planned_age=7_500, planned_share=0.15),
        Renewals(Task("tyres", "Replace tyre", 2, 60, (Part("tyre", 2_900, 21),)),
                 shape=2.4, scale=7_000, positions=("LF", "RF", "LR", "RR")),
    ),
    services=(
        Service(Task(None, "Service", 5, 340, (Part("filter-kit", 240, 7), Part("air-filter", 85, 7, 0.5)),
                     wait=3, kind="preventive"), 500),
    ),
    mishaps=Repairs(Task("bucket", "Rock damage", 14, 2400, wait=50, kind="other"), shape=1, failures=2),
    consumables=(Consumable(Part("bucket-tooth", 48, 14), 10, 8),),
    unused=Part("lift-arm", 14_500, 120),
    frailty_variance=0.25,
)

AIRCRAFT = Design(
    "trainer aircraft", "AIR", share=0.12, clock="hours", usage=600, life=12_000, price=480_000,
    labor_rate=125, makes=("Merlin T1", "Merlin T2"), depots=("Main Base",),
    repairs=(
        Repairs(Task("airframe", "Crack or corrosion", 30, 5200, (), "major", 70), shape=2.4, failures=42),
        Repairs(Task("instruments", "Instrument fault", 3, 240), shape=1, failures=20, early=2),
    ),
    renewals=(
        Renewals(Task("fuel control", "Replace fuel control", 30, 14000,
                      (Part("fuel-control", 6_400, 150, repair_days=60),), "critical", 70),
                 shape=2.6, scale=2_800, planned_age=3_000, planned_share=0.12),
        Renewals(Task("radio", "Replace radio", 2, 40, (Part("radio", 5_200, 120, repair_days=35),), "major"),
                 shape=1, scale=1_700),
        Renewals(Task("gyro", "Replace gyro", 3, 60, (Part("gyro", 3_900, 135, repair_days=45),), "major"),
                 shape=1.3, scale=1_900),
        Renewals(Task("starter", "Replace starter", 4, 90, (Part("starter", 2_700, 90),), "major"),
                 shape=1.6, scale=1_600),
        Renewals(Task("gear actuator", "Replace gear actuator", 6, 150,
                      (Part("actuator", 4_600, 160, repair_days=50),), "major"),
                 shape=2, scale=4_200, positions=("left", "right")),
    ),
    services=(
        Service(Task(None, "100-hour inspection", 16, 380, (Part("oil-filter", 48, 14),), wait=24,
                     kind="preventive"), 100),
    ),
    mishaps=Repairs(Task("airframe", "Modification", 25, 4200, wait=60, kind="other"), shape=1, failures=3),
    consumables=(Consumable(Part("spark-plug", 42, 20), 8, 12),),
    unused=Part("wing-spar", 31_000, 270),
    frailty_variance=0.05,
    stock_margin=-0.3,
    stores=Stores(("Depot", "North Base", "South Base"), turns=(1, 1, 2), transit_days=(0, 4, 7),
                  repaired=(0.9, 0.3, 0.1), base_days=6, cost_share=0.25),
)

GENERATORS = Design(
    "standby generators", "GEN", share=0.23, clock="days", usage=DAYS_A_YEAR, life=6_500, price=38_000,
    labor_rate=85, makes=("Voltan", "Brightwell"), depots=("Hospitals", "Pump Stations", "Offices"),
    repairs=(
        Repairs(Task("fuel system", "Fuel fault", 3, 170, (Part("lift-pump", 230, 9, 0.25),), "major"),
                shape=1, failures=24),
        Repairs(Task("controls", "Failed to start", 2.5, 110, (Part("sensor", 95, 12, 0.4),), "major"),
                shape=1, failures=28),
    ),
    renewals=(
        Renewals(Task("battery", "Replace battery", 4, 420, (Part("battery", 180, 3),), "critical"),
                 shape=4, scale=1_300, planned_age=1_400, planned_share=0.15),
        Renewals(Task("block heater", "Replace block heater", 1.5, 30, (Part("heater", 160, 8),)),
                 shape=0.9, scale=1_500),
    ),
    services=(
        Service(Task(None, "Load test", 3, 70, (Part("filter-kit", 55, 5), Part("oil-can", 22, 3)), wait=1,
                     kind="preventive"), 91),
    ),
    mishaps=Repairs(Task("enclosure", "Storm damage", 6, 800, wait=30, kind="other"), shape=1, failures=1),
    consumables=(Consumable(Part("coolant", 28, 5), 2, 4),),
    unused=Part("alternator", 7_200, 75),
    frailty_variance=0,
)
# fmt: on

DESIGNS = (TRUCKS, LOADERS, AIRCRAFT, GENERATORS)


def choose_designs(count: int, random: np.random.Generator) -> list[Design]:
    """The four designs, then copies of them that are used more or less hard."""
    designs = list(DESIGNS[:count])
    for index in range(len(DESIGNS), count):
        copy, which = divmod(index, len(DESIGNS))
        design = DESIGNS[which]
        usage = design.usage if design.clock == "days" else round(design.usage * random.uniform(0.75, 1.25))
        name, prefix = f"{design.name} {copy + 1}", f"{design.prefix}{copy + 1}"
        designs.append(replace(design, name=name, prefix=prefix, usage=usage))
    return designs


def share_units(designs: list[Design], units: int) -> list[int]:
    """Each fleet's size: one unit, and its share of the rest."""
    shares = np.cumsum([0, *(design.share for design in designs)])
    edges = np.round(shares / shares[-1] * (units - len(designs)))
    return [1 + int(size) for size in np.diff(edges)]
