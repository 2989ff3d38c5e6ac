"""The runs behind the manual's figures, as the commands that a user would type."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import simulator

WEM = "--history {data}/wem"
NEM = "--history {data}/nem"
OTHER_YEARS = f"backcast {WEM} --history {{data}}/wem-other-years --blocks 2"
REFORMED = f"--study {{out}}/wem-reformed-study {WEM} --set settlement.administered_twin=false"
REFORMED_YEAR = f"backcast {REFORMED} --history {{data}}/wem-reformed --blocks 2"
RESERVE_WEEK = f"operating-reserve --study {{out}}/nem-study {NEM} --scenario base --days 7 --from"
TWO_REGIONS = f"--study {{out}}/nem-two-regions-study {NEM}"
COMMANDS = {
    "study": f"study {WEM}",
    "backcast": f"backcast {WEM} --blocks 2",
    "backcast-2020": (
        f"{OTHER_YEARS} --set year=2020 --set rooftop_pv.estimate_missing=true --from 2020-07-01 --days 184"
    ),
    "backcast-2022": f"{OTHER_YEARS} --set year=2022 --from 2022-07-01 --days 92",
    "nem": f"backcast --study {{out}}/nem-energy-study {NEM} --full",
    "nem-2025": f"simulate --study {{out}}/nem-study {NEM} --from 2025-02-01 --days 89",
    "reformed": f"simulate --study {{out}}/wem-reformed-study {WEM}",
    "reformed-2023": f"{REFORMED_YEAR} --set year=2023 --from 2023-10-01 --days 274",
    "reformed-2024": f"{REFORMED_YEAR} --set year=2024 --from 2024-07-01 --days 184",
    "reformed-2025": f"{REFORMED_YEAR} --set year=2025 --from 2025-07-01 --days 304",
    "new-battery": f"sweep year 2026 2027 2028 --scenario new-battery {REFORMED}",
    "reformed-gas": f"sweep fuel_prices.gas.price_per_gj 5.2 6.5 9.1 {REFORMED} --set year=2026",
    "replay-january": "replay --history {data}/nem-offers/2025-01 --from 2025-01-01 --days 15",
    "replay-late": "replay --history {data}/nem-offers/2025-01 --from 2025-01-30 --days 2",
    "replay-2019": "replay --history {data}/nem-offers/2019-05-16 --from 2019-05-16",
    "operating-reserve": f"{RESERVE_WEEK} 2024-11-25",
    "operating-reserve-winter": f"{RESERVE_WEEK} 2024-07-26",
    "commitment": f"capacity-commitment {TWO_REGIONS} --from 2024-10-07 --days 7",
    "adequacy": f"adequacy {WEM}",
    "standby": "standby --history {data}/alberta",
}
SCRIPTS = {
    "plexos": "plexos_imports.py {data}/plexos",
    "plexos_national": "plexos_national.py {data}/plexos",
    "rts_gmlc": "rts_gmlc.py {data}/rts-gmlc --exact",
    "replay": "replay_accuracy.py {data}/nem-offers/2025-01 {out}",
    "nempy": "against_nempy.py {data}/nem-offers/2025-01",
    "fitted_offers": "fitted_offers.py {data}/nem {data}/nem-offers/2025-01",
    "pglib": "pglib.py {data}/pglib-uc",
    "pypsa": "against_pypsa.py --history {data}/wem --days 2",
    "egret": "against_egret.py {data}/pglib-uc",
    "release": "against_release.py {data} nem",
    "accuracy": "accuracy.py --history {data}/wem --days 20 --seconds 20",
    "scaling": "scaling.py --history {data}/wem units",
}
"""What these print is shown as it is."""


def without_fcas(study: Path) -> None:
    """The NEM's energy offers are fitted and judged on this study, which solves three times as fast."""
    shutil.rmtree(study, ignore_errors=True)
    simulator.init(study, template="nem")
    for path in study.glob("*/reserve*.csv"):
        path.unlink()
    series = pd.read_csv(study / "inputs/dated_series.csv", dtype=str)
    series.filter(regex="^(?!reserve)").to_csv(study / "inputs/dated_series.csv", index=False)
    targets = study / "backcast/targets.csv"
    targets.write_text(
        "".join(row for row in targets.read_text().splitlines(True) if not row.startswith("price,"))
    )


def run(name: str, data: Path, out: Path) -> None:
    """A command starts from an empty folder, so that its time is the whole of it."""
    out.mkdir(parents=True, exist_ok=True)
    words = [word.format(data=data, out=out) for word in shlex.split((COMMANDS | SCRIPTS)[name])]
    if name in SCRIPTS:
        script = [sys.executable, Path(__file__).with_name(words[0]), *words[1:]]
        (out / f"{name}.txt").write_text(subprocess.check_output(script, text=True))
        return
    for template in ("nem", "nem-two-regions", "wem-reformed"):
        shutil.rmtree(out / f"{template}-study", ignore_errors=True)
        simulator.init(out / f"{template}-study", template=template)
    page = (Path(__file__).parents[1] / "docs/accounts.md").read_text(encoding="utf-8")
    (out / "wem-reformed-study/scenarios/new-battery.toml").write_text(
        page.split("```toml")[1].split("```")[0]
    )
    shutil.copy(data / "wem-reformed/uplift-by-facility.csv", out)
    without_fcas(out / "nem-energy-study")
    shutil.rmtree(out / name, ignore_errors=True)
    before = os.times()
    subprocess.run([Path(sys.executable).with_name("reservesim"), *words, "--out", out / name], check=True)
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    (out / f"{name}.json").write_text(json.dumps({"seconds": seconds, "data": str(data)}))
