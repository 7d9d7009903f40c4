"""Wrong settings exit 2, naming the key and the nearest valid one."""

import pytest

from flows.settings.reading import load_settings
from tests.support import fleetlife, write_project


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("[defaults]\nprotecton = 0.9", ["defaults.protecton", "`protection`"]),
        ("[fleets.vans]\nbinwidth = 5", ["fleets.vans.binwidth", "`bin_width`"]),
        ("[default]\nclock = 'km'", ["default", "`defaults`"]),
        ("[defaults]\nclock = 'mile'", ["defaults.clock", "miles"]),
        ("[defaults]\nprotection = 95", ["defaults.protection", "95"]),
        ("[defaults]\nbin_width = true", ["defaults.bin_width"]),
        ("clock = 'km'", ["clock", "[defaults]"]),
        ("[[sources]]\nfiles = '*'\ncolums = {}", ["sources[1].colums", "`columns`"]),
        ("[defaults\n", ["line 1"]),
    ],
)
def test_wrong_settings_are_explained(tmp_path, settings, words):
    outcome = fleetlife("run", write_project(tmp_path, settings), "--direct")
    assert outcome.status == 2
    assert [word for word in ["fleetlife.toml", *words] if word not in outcome.err] == []
    assert not (tmp_path / "fleet.duckdb").exists()


def test_a_fleet_inherits_the_defaults_that_it_does_not_repeat(tmp_path):
    write_project(tmp_path, "[defaults]\nclock = 'km'\nburn_in = 5\n[fleets.vans]\nburn_in = 9")
    settings = load_settings(tmp_path / "fleetlife.toml")
    assert [(settings.fleet(name).clock, settings.fleet(name).burn_in) for name in ("vans", "cars")] == [
        ("km", 9),
        ("km", 5),
    ]
